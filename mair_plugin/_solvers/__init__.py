"""Solvers: NumPy arrays in, NumPy arrays out."""
