"""Shapely in its old and new versions, WKB, curves, repair and the spatial index."""
