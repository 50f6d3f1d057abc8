"""What is inside any solid, closed or not, as docs/boxes.md defines it, and the largest box there.

`faces` finds floors and roofs, `columns` stacks them, `rooms` says which gaps in a stack are inside, `obstacles` turns
the rest into shapes in plan, `gaps` finds what only rounding left, and `slices` searches. Start at `boxes`.
Lengths are in each feature's unit ball.
"""
