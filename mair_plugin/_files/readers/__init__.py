"""Opens any input file as a `Layer`."""
