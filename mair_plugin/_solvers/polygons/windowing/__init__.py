"""Starts the search of a large, thin part afresh in many small windows."""
