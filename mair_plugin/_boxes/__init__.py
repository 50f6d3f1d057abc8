"""Boxes on layers: in solids, and in groups of points or rows."""
