"""Lon/lat features to local planes in metres, and rectangles back."""
