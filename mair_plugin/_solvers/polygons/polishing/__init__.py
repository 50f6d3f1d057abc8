"""Local improvement, which gives good rectangles. No bound rests on it."""
