"""The most panels of one size, in rows or in a grid, with a bound. docs/panels.md has the argument."""
