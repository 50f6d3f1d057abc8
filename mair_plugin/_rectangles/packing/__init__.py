"""Several rectangles in one feature."""
