"""Geometries to arrays and back. The only layer that uses Shapely and pyproj."""
