"""QGIS's features, geometries and rasters in the library's forms, and back. Nothing here knows of a run."""
