"""The labels of a lot's lines, which are those of the Open Zoning Feed Specification."""

from __future__ import annotations

FRONT = "front"
REAR = "rear"
INTERIOR_SIDE = "interior side"
EXTERIOR_SIDE = "exterior side"
UNKNOWN = "unknown"
SIDES = (FRONT, REAR, INTERIOR_SIDE, EXTERIOR_SIDE, UNKNOWN)
CENTROID = "centroid"  # the label of the points that the specification's files hold beside their lines

# The fields of a layer of lot lines.
LOT_FIELD = "lot"
SIDE_FIELD = "side"
