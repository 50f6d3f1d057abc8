"""Lots: their lines, envelopes and massing."""
