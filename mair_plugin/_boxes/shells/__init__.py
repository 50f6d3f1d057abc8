"""How the faces of a solid hang together, whatever their order, winding, triangulation and repeats.

`warped` makes every face flat, `edges` finds which faces meet, `parts` which of them close, `sides` which way they
are turned, and `contact` how near one part comes to the rest. Lengths are in each feature's unit ball.
"""
