"""Convex sets in any dimension, and the barrier method that finds boxes in them."""
