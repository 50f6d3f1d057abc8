"""Labels the boundary of each lot from street centrelines. docs/lot-lines.md gives the rules.

Points are complex numbers in a plane that keeps angles. Constants are metres on the ground, and degrees.
"""
