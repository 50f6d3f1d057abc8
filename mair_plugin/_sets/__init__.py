"""Convex sets in any dimension, and the boxes in them."""
