"""Writes a window of a raster, and reads it back."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import tostring  # nosec B405: nothing is parsed

import numpy as np

from .._solvers.interrupt import checkpoint
from .formats import TIFF, RasterFormat, raster_format, tiff_options, world_file
from .masks import Crop
from .raster import Progress, Raster, RasterError, Tags
from .virtual import BAND_PROPERTIES, STRUCTURE, window_points, window_tags, window_vrt

_WRITING_SHARE = 0.6  # of the time; the rest is reading back
_PIXEL_SLIP = 1e-3  # a format that stores its georeferencing as text may move a corner by this many pixels
_POINT_SLIP = 1e-11  # and a control point by this share of its coordinates


def write_window(source: Raster, window: Crop, path: Path, progress: Progress) -> list[str]:
    """Returns warnings. Give it a folder of its own, since it may add files beside `path`, also when it fails."""
    form, tags = raster_format(path), window_tags(source, window)
    structure = dict(item.partition("=")[::2] for item in source.tags().get((0, STRUCTURE), ()))
    options, warnings = tiff_options(source, structure) if form.driver == TIFF else ({}, [])
    if structure.get("SOURCE_COLOR_SPACE", "YCbCr") != "YCbCr":
        warnings.append(f"GDAL reads {structure['SOURCE_COLOR_SPACE']} colours as RGB, so the crop is in RGB.")
    if source.driver == TIFF and (0, "SUBDATASETS") in source.tags():
        warnings.append("The TIFF has several pages, and the crop is of one.")
    vrt = window_vrt(source, window, tags)
    source.copy(vrt, path, form.driver, {**form.options, **options}, lambda done: progress(_WRITING_SHARE * done))
    transform = source.transform(window)
    has_world_file = any(file.lower().endswith(("w", ".wld")) for file in source.files[1:])
    if transform is not None and (has_world_file or not form.holds_transform):
        numbers = [*transform[:, 1], *transform[:, 2], *transform @ (1, 0.5, 0.5)]
        world_file(path).write_text("".join(f"{float(number)!r}\n" for number in numbers))
    if form.driver == TIFF:  # it can hold every domain, but GDAL copies only some
        with source.open(str(path)) as copy:
            missing = _missing_tags(tags, copy)
        if missing:
            source.add_tags(path, missing)
    with source.open(str(path)) as copy:
        changed = next(_changes(source, window, copy, form, progress), None)
        if changed:
            advice = "" if form.driver == TIFF else "; write a .tif instead"
            raise RasterError(f"as {path.suffix}, the crop would not keep its {changed}{advice}")
        lost = [*_lost_properties(source, copy), *["metadata"] * bool(_missing_tags(tags, copy))]
    if lost:
        warnings.append(f"As {path.suffix}, the crop does not keep all of its {', '.join(lost)}.")
    return warnings


def _missing_tags(tags: Tags, copy: Raster) -> Tags:
    """The RPCs go by name alone, since a format stores them as numbers."""
    found = copy.tags()
    wanted = {
        key: items for key, items in tags.items() if key[1] != STRUCTURE and not (key[1] == "RPC" and key in found)
    }
    return {
        key: items for key, items in wanted.items() if not set(items) <= {*found.get(key, ()), "AREA_OR_POINT=Area"}
    }


def _changes(source: Raster, window: Crop, copy: Raster, form: RasterFormat, progress: Progress) -> Iterator[str]:
    """What differs and must not."""
    if (copy.width, copy.height, len(copy.bands)) != (window.width, window.height, len(source.bands)):
        yield "size and bands"
    if not _is_in_place(source, window, copy):
        yield "georeferencing"
    for old, new in zip(source.bands, copy.bands):
        types = source.description_of(old).get("dataType"), copy.description_of(new).get("dataType")
        if form.holds_type and types[0] != types[1]:
            yield "data type"
        if old.nodata is not None and repr(old.nodata) != repr(new.nodata):
            yield "nodata"
        if not np.allclose([old.scale, old.offset], [new.scale, new.offset], rtol=1e-15, atol=0):
            yield "scale and offset"
    top, left = window.rows.start, window.columns.start
    for piece in (piece for pieces in copy.strips() for piece in pieces):
        rows, columns = piece.rows, piece.columns
        there = Crop(slice(rows.start + top, rows.stop + top), slice(columns.start + left, columns.stop + left))
        for band in source.bands:
            before, after = source.read(band.number, there), copy.read(band.number, piece)
            if not np.array_equal(before, after, equal_nan=before.dtype.kind in "fc"):
                yield "pixels"
            if band.has_mask_band:
                before, after = source.read_mask(band.number, there), copy.read_mask(band.number, piece)
                if not np.array_equal(before > 0, after > 0):
                    yield "mask"
        progress(_WRITING_SHARE + (1 - _WRITING_SHARE) * rows.stop / copy.height)
        checkpoint()


def _is_in_place(source: Raster, window: Crop, copy: Raster) -> bool:
    wanted, found = source.transform(window), copy.transform(copy.whole)
    if wanted is not None:
        if found is None or (source.crs and not copy.crs):
            return False
        slip = np.abs(wanted - found) @ (1, window.width, window.height)
        return bool(slip.max() <= _PIXEL_SLIP * np.abs(wanted[:, 1:]).max())
    if (0, "RPC") in source.tags() and (0, "RPC") not in copy.tags():
        return False
    points = window_points(source, window)
    slips = (_PIXEL_SLIP, _PIXEL_SLIP, 0, 0, 0)
    return len(points) == len(copy.control_points) and all(
        np.isclose(old, new, _POINT_SLIP, np.array(slips)).all() for old, new in zip(points, copy.control_points)
    )


def _lost_properties(source: Raster, copy: Raster) -> list[str]:
    lost = {"control points": None} if len(source.control_points) != len(copy.control_points) else {}
    for band in source.bands:
        for tag, name in BAND_PROPERTIES.items():
            old, new = (_contents(raster, band.number, tag) for raster in (source, copy))
            if old != new[: len(old)]:  # a colour table may be filled up
                lost[name] = None
    return list(lost)


def _contents(raster: Raster, band: int, tag: str) -> list[bytes]:
    found = raster.description_of(raster.bands[band - 1]).findall(tag)
    return [tostring(part).strip() for element in found for part in list(element) or [element]]
