"""The largest window of valid pixels in a mask or a raster, and a copy of the raster cut to it."""
