"""City models, each building as one MultiPolygon Z.

GDAL has no CityJSON driver, and its GML driver takes one geometry of a building and none of its parts. cjio holds a
whole sequence in memory, and would leave the choice of parts and levels to be written here all the same.
"""
