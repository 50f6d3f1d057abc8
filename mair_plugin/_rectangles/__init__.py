"""Rectangles in planar polygons and in 2D convex sets."""
