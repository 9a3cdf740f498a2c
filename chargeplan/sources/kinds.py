"""The kinds of input file, and which of them a text is."""

import io
import re
from enum import StrEnum
from pathlib import Path
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from chargeplan.common.limits import check_nesting, has_entities
from chargeplan.errors import InputError
from chargeplan.sources.other_formats import other_xml


class Kind(StrEnum):
    CSV = "CSV"
    XLSX = "xlsx"
    XLS = "xls"
    ODS = "ods"
    VISUM_TABLES = "Visum tables"
    JSON = "JSON"
    DATEX_XML = "DATEX II XML"
    GEOJSON = "GeoJSON"
    GEOPACKAGE = "GeoPackage"
    SHAPEFILE = "shapefile"
    PARQUET = "Parquet"
    KML = "KML"
    GML = "GML"
    OTHER_GIS = "vector"
    GEOTIFF = "GeoTIFF"
    OMX = "OMX"
    VISUM = "Visum matrix"
    GTFS = "GTFS"
    OSM = "OpenStreetMap"


_GEOJSON = re.compile(
    r'"features"\s*:|"type"\s*:\s*"(Feature|Topology|GeometryCollection|(Multi)?Polygon)'
    r'|\A\{\s*"coordinates"\s*:\s*\['
)
_XML_ROOTS = {
    "osm": Kind.OSM,
    "kml": Kind.KML,
    "Document": Kind.KML,
    "gpx": Kind.OTHER_GIS,
    "FeatureCollection": Kind.GML,
}


def kind_of_text(text: str, path: Path) -> Kind:
    """By a file's first lines."""
    if not text:
        raise InputError(f"{path.name} is empty. Export it again.")
    if len(re.findall(r"[\0-\x08]", text[:2000].rstrip("\0"))) > 4 or not text.strip("\0"):
        raise InputError(f"{path.name} is in no known format. Save it as CSV, xlsx or GeoPackage.")
    if re.match(r'(```|//|/\*|#)[^\n]*\n\s*[\[{]\s*["{]', text):
        raise InputError(f"{path.name} has a line above its JSON. Remove it.")
    if re.match(r'\{\s*["}]|\[\s*[]["{\d]', text):
        check_nesting(text, path.name)
        return Kind.GEOJSON if text[0] == "{" and _GEOJSON.search(text) else Kind.JSON
    if text.startswith("$VISION"):
        return Kind.VISUM_TABLES
    if re.match(r"\$[VOES][A-Z]*\s*(;|\r|\n)", text):
        return Kind.VISUM
    if re.match(r"<[?!]|<[\w:.-]+(\s+[\w:.-]+\s*=|>\s*<)|<(osm|kml|gpx)\b", text):
        return _kind_of_xml(text, path)
    return Kind.CSV


def _kind_of_xml(text: str, path: Path) -> Kind:
    """By the root element. Other XML is never given to GDAL, for it can point anywhere."""
    # With nothing above the root there are no entities, and GDAL forgives more than this parser.
    plain = re.match(r"(?:<\?xml[^>]*>\s*)?<(?:\w+:)?(\w+)", text)
    if plain and plain[1] in _XML_ROOTS:
        return _XML_ROOTS[plain[1]]
    try:
        _, element = next(iterparse(io.StringIO(text), events=("start",)))
    except DefusedXmlException:
        raise has_entities(path.name) from None
    except ParseError:
        raise InputError(f"{path.name} is XML with a broken beginning. Export it again.") from None
    root = element.tag.rpartition("}")[2]
    if root in _XML_ROOTS:
        return _XML_ROOTS[root]
    if re.search(r"<(\w+:)?energyInfrastructure(Table|Site)\b", text):
        return Kind.DATEX_XML
    raise InputError(f"{path.name} is {other_xml(root, text)}.")
