"""The functions for QGIS's expressions."""
