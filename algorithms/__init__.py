"""The QGIS Processing provider: parameters in, features out, and no geometry logic."""
