"""The largest box in a 3D polytope when the box may turn: about the vertical, or freely."""
