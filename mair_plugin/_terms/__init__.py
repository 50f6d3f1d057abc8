"""The options, fields and statuses that every subject shares. Imports nothing but NumPy."""
