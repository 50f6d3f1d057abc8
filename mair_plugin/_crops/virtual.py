"""A window of a raster as a VRT, from which GDAL writes any format. Unlike GDAL's own, it rounds no number."""

from __future__ import annotations

from copy import deepcopy
from xml.etree.ElementTree import Element, SubElement, tostring  # nosec B405: nothing is parsed

from .masks import Crop
from .raster import PER_DATASET, Band, ControlPoint, Raster, Tags

STRUCTURE = "IMAGE_STRUCTURE"
BAND_PROPERTIES = {
    "Description": "band descriptions",
    "UnitType": "units",
    "ColorInterp": "colour interpretation",
    "ColorTable": "colour table",
    "CategoryNames": "category names",
    "GDALRasterAttributeTable": "attribute table",
}
_OF_THE_FILE = ("SUBDATASETS", "DERIVED_SUBDATASETS", "JPEG2000", "_DEBUG_", "TIFF")  # domains
_OF_THE_PIXELS = ("NBITS=", "PIXELTYPE=")  # all that holds for a copy, of the structure
_ORIGINS = {"RPC": ("SAMP_OFF", "LINE_OFF"), "GEOLOCATION": ("PIXEL_OFFSET", "LINE_OFFSET")}


def window_tags(source: Raster, window: Crop) -> Tags:
    """Without the statistics, which were those of the whole."""
    tags: Tags = {}
    for (band, domain), items in source.tags().items():
        shifts = dict(zip(_ORIGINS.get(domain, ()), (window.columns.start, window.rows.start)))
        kept = [_shifted(item, shifts) for item in items if not item.startswith("STATISTICS_")]
        if domain == STRUCTURE:
            kept = [item for item in kept if item.startswith(_OF_THE_PIXELS)]
        if kept and domain not in _OF_THE_FILE:
            tags[band, domain] = kept
    return tags


def _shifted(item: str, shifts: dict[str, int]) -> str:
    name, _, value = item.partition("=")
    return f"{name}={float(value.split()[0]) - shifts[name]!r}" if name in shifts else item


def window_points(source: Raster, window: Crop) -> list[ControlPoint]:
    left, top = window.columns.start, window.rows.start
    return [point._replace(column=point.column - left, row=point.row - top) for point in source.control_points]


def window_vrt(source: Raster, window: Crop, tags: Tags) -> str:
    root = Element("VRTDataset", rasterXSize=str(window.width), rasterYSize=str(window.height))
    root.extend(source.description.findall("SRS"))
    if (transform := source.transform(window)) is not None:
        SubElement(root, "GeoTransform").text = ",".join(map(repr, transform.ravel().tolist()))
    for points in map(deepcopy, source.description.findall("GCPList")):
        for element, point in zip(points, window_points(source, window)):
            element.attrib.update(zip(("Pixel", "Line", "X", "Y", "Z"), map(repr, point)))
        root.append(points)
    holders = [root, *(_add_band(root, source, band, window) for band in source.bands)]
    if source.bands[0].mask_flags == PER_DATASET:
        _add_mask(root, source, 1, window)
    for (band, domain), items in tags.items():
        if not domain.startswith(("xml:", "json:")):
            metadata = SubElement(holders[band], "Metadata", domain=domain)
            for name, _, value in (item.partition("=") for item in items):
                SubElement(metadata, "MDI", key=name).text = value
    return tostring(root, encoding="unicode")


def _add_band(root: Element, source: Raster, band: Band, window: Crop) -> Element:
    own = source.description_of(band)
    element = SubElement(root, "VRTRasterBand", dataType=own.get("dataType", "Byte"), band=str(band.number))
    element.extend(child for child in own if child.tag in BAND_PROPERTIES)
    if nodata := own.findtext("NoDataValue"):
        is_exact = "Int" in element.attrib["dataType"] or band.nodata is None
        SubElement(element, "NoDataValue").text = nodata if is_exact else repr(band.nodata)
    if (band.scale, band.offset) != (1, 0):
        SubElement(element, "Scale").text = repr(band.scale)
        SubElement(element, "Offset").text = repr(band.offset)
    _add_source(element, source, str(band.number), window)
    if band.mask_flags == 0:
        _add_mask(element, source, band.number, window)
    return element


def _add_mask(holder: Element, source: Raster, band: int, window: Crop) -> None:
    mask = SubElement(SubElement(holder, "MaskBand"), "VRTRasterBand", dataType="Byte")
    _add_source(mask, source, f"mask,{band}", window)


def _add_source(holder: Element, source: Raster, band: str, window: Crop) -> None:
    element = SubElement(holder, "SimpleSource")
    SubElement(element, "SourceFilename", relativeToVRT="0").text = source.name
    SubElement(element, "SourceBand").text = band
    size = {"xSize": str(window.width), "ySize": str(window.height)}
    SubElement(element, "SrcRect", size, xOff=str(window.columns.start), yOff=str(window.rows.start))
    SubElement(element, "DstRect", size, xOff="0", yOff="0")
