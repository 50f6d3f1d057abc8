"""What is inside any solid, closed or not, as docs/boxes.md defines it, and the largest box there. Start at `boxes`.

    model          takes the faces through the next three steps
      surfaces     the floors and roofs, with their `outlines`; `ground_floor` adds one that was left out
      cells        the pieces into which those cut the plan; `crowds` skips detail that costs too much
      columns      the surfaces over each cell, in order
    reading        which spaces between them are inside: closed `rooms` less `voids` and `cavities`, and `loose` ones
    obstacles      all other spaces, as shapes in plan between two planes
    slices         the search among those

Lengths are in each feature's unit ball.
"""
