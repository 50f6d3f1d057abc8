"""Runs any tool on any front end's layer. Only `plans` may load before Shapely is known to be there."""
