"""Buildings with a row for each face."""

from .boxes import block_faces, gable_faces, solid

ELL = [(0, 0), (12, 0), (12, 4), (5, 4), (5, 9), (0, 9)]
VOLUMES = {"gable": 125, "ell": 144, None: 24}  # of their largest boxes


def rows_of_faces(turn=0, scale=(1, 1, 1)):
    """Columns and polygons, with the buildings' rows shuffled into each other."""
    buildings = {"gable": gable_faces(), "ell": block_faces(ELL), None: block_faces([(0, 0), (4, 0), (4, 2), (0, 2)])}
    rows = [
        (face_number, number, name, solid([face * scale], turn, (30 * number * scale[0], 0, 0)).geoms[0])
        for number, (name, faces) in enumerate(buildings.items())
        for face_number, face in enumerate(faces)
    ]
    faces, numbers, names, polygons = map(list, zip(*sorted(rows, key=lambda row: row[:2])))
    # The roof is known for all of the first building's rows, and for only one of the others'.
    roofs = ["tiles" if number == 0 or face == 0 else None for face, number in zip(faces, numbers)]
    return {"building": names, "year": [1900 + number for number in numbers], "face": faces, "roof": roofs}, polygons
