"""GeoDataFrames, in one process, several, or on Dask."""
