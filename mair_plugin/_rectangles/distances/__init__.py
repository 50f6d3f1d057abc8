"""Setbacks, clearances and spacing, as true distances."""
