"""Writes rows to any output format, in full or not at all."""
