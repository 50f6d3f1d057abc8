"""The statuses of features that cannot be solved. `_api/fields.py` explains them with the rest."""

EMPTY = "empty"
NOT_POLYGON = "not_polygon"
INVALID = "invalid"
