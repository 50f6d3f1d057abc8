"""Output layers: writing them, checking what was stored, and their look."""
