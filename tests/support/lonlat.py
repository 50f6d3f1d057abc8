"""Lon/lat shapes made and measured with PROJ's own projections, which share no code with the local planes."""

import numpy as np
import pyproj
from shapely import affinity
from shapely.geometry import LineString, Point, Polygon, box
from shapely.ops import unary_union

from mair_plugin._geometry import geos
from mair_plugin._geometry.reading import plain_shapes
from mair_plugin._ground.ground import read_ground
from mair_plugin._ground.pipeline import find_rectangles
from mair_plugin._rectangles.question import ask

GEOD = pyproj.Geod(ellps="WGS84")


class Site:
    """Metres east and north of a point."""

    def __init__(self, lon, lat, projection="aeqd", **ellipsoid):
        self.proj = pyproj.Proj(proj=projection, lon_0=lon, lat_0=lat, **(ellipsoid or {"ellps": "WGS84"}))

    def lonlat(self, shape):
        return mapped(shape, lambda points: np.column_stack(self.proj(*points.T, inverse=True)))

    def metres(self, shape, pieces=32):
        """With edges taken as straight in lon/lat."""
        return mapped(densified(shape, pieces), lambda points: np.column_stack(self.proj(*points.T)))


class Place:
    """Metres along geodesics from a point of any CRS, which is given in degrees from the CRS's prime meridian."""

    def __init__(self, crs, lon, lat):
        self.crs, self.middle = pyproj.CRS(crs), (lon, lat)
        self.geod = self.crs.get_geod()
        self._degrees = np.degrees(self.crs.geodetic_crs.axis_info[0].unit_conversion_factor)
        self._to_lonlat = pyproj.Transformer.from_crs(self.crs, self.crs.geodetic_crs, always_xy=True)

    def drawn(self, shape):
        """The vertices of a shape in metres, in the CRS."""

        def change(points):
            starts = np.tile(self.middle, (len(points), 1)).T.tolist()
            lonlat = self.geod.fwd(*starts, np.degrees(np.arctan2(*points.T)).tolist(), np.hypot(*points.T).tolist())
            columns = (np.array(lonlat[:2]) / self._degrees).tolist()
            return np.column_stack(self._to_lonlat.transform(*columns, direction="INVERSE"))

        return mapped(shape, change)

    def measured(self, shape, pieces=64):
        """In metres, with edges taken as straight in the CRS."""

        def change(points):
            lonlat = (np.array(self._to_lonlat.transform(*points.T.tolist())) * self._degrees).tolist()
            azimuth, _, distance = np.array(self.geod.inv(*np.tile(self.middle, (len(points), 1)).T.tolist(), *lonlat))
            return np.column_stack([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))]) * distance[:, None]

        return mapped(densified(shape, pieces), change)


def mapped(shape, change):
    """The shape with `change` applied to the points of each of its paths."""
    if hasattr(shape, "geoms"):
        return type(shape)([mapped(part, change) for part in shape.geoms])
    if isinstance(shape, Polygon):
        shell, *holes = (change(np.array(ring.coords)) for ring in [shape.exterior, *shape.interiors])
        return Polygon(shell, holes)
    points = change(np.array(shape.coords))
    return LineString(points) if isinstance(shape, LineString) else Point(points[0])


def densified(shape, pieces):
    def subdivide(points):
        at = np.linspace(0, len(points) - 1, (len(points) - 1) * pieces + 1)
        return np.column_stack([np.interp(at, np.arange(len(points)), axis) for axis in points.T])

    return mapped(shape, subdivide)


def lot(width, height, azimuth=0.0):
    return affinity.rotate(box(-width / 2, -height / 2, width / 2, height / 2), -azimuth, origin=(0, 0))


def ground_area(shape):
    return sum(abs(GEOD.geometry_area_perimeter(densified(part, 32))[0]) for part in getattr(shape, "geoms", [shape]))


def cut_at(shape, west=-180):
    """A shape with longitudes that run on, cut into the range from `west`."""
    window = box(west, -90, west + 360, 90)
    return unary_union([affinity.translate(shape, turn).intersection(window) for turn in (-360, 0, 360)])


def solve(shapes, crs="EPSG:4326", **options):
    """On the ground, in any CRS."""
    shapes = geos.array(shapes if isinstance(shapes, list) else [shapes])
    return solve_layer(shapes, ask(**options), read_ground(crs, None, on_ground=True))


def solve_layer(shapes, question, ground):
    return find_rectangles(plain_shapes(shapes), question, ground)[0]
