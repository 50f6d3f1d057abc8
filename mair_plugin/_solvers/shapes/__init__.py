"""The largest parallelotope, rhombus, box, cube or simplex in one convex body, turned any way.

Below `search.py` every body has its centre at the origin, and the axes of its largest ellipsoid.
"""
