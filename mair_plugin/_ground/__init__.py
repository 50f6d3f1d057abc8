"""What a CRS says about the ground, and how lon/lat features are solved in metres."""
