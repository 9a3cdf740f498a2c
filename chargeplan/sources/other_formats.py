"""Formats that are not read, but can be named, each with a way out that works."""

import re

_AS_MATRIX = "Export it as OMX, or as CSV with origin, destination and trips"
_AS_TABLE = "Export it as CSV"
_AS_LAYER = "Export its zones or places as GeoPackage, or as CSV with coordinates"
_BY_HEAD = (
    (rb"(?s)..\$B[A-Z]", "a binary Visum matrix. Save it from Visum as text ($V or $O), or OMX"),
    (rb"(?i)\s*<NUMBER OF (ZONES|NODES|LINKS)>", f"in the TNTP format. {_AS_MATRIX}"),
    (rb"(?i)(\s*[c/]\s.*\n)*\s*t\s+matrices\b", f"an Emme batch matrix. {_AS_MATRIX}"),
    (rb"(?i)(\s*[c/]\s.*\n)*\s*t\s+(nodes|links)\b", f"an Emme batch network. {_AS_LAYER}"),
    (rb"(?s).{0,8}MAT PGM=", f"a Cube matrix. {_AS_MATRIX}"),
    (rb"(?i)ncols\s+\d+\s+nrows", "an ASCII grid. Save it as GeoTIFF"),
    (rb"CDF[\x01\x02\x05]", "a NetCDF grid. Save one year of it as GeoTIFF"),
    (rb"EHFA_HEADER_TAG", "an ERDAS raster. Save it as GeoTIFF"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8", "a picture. Give the data as CSV, GeoPackage or GeoTIFF"),
    (rb"(?i)(CHARSET|AXIS-VERSION)\s*=\s*\"", f"a PC-Axis table. {_AS_TABLE}"),
    (rb"\$FL[23]@", f"an SPSS file. {_AS_TABLE}"),
    (rb"<stata_dta>", f"a Stata file. {_AS_TABLE}"),
    (rb"(RD[AX]\d\n)?X\n\0\0\0[\x02\x03]", f"an R data file. {_AS_TABLE}"),
    (rb"ARROW1", "a Feather file. Save it as Parquet or CSV"),
    (rb"(?s)\0\x01\0\0Standard (Jet|ACE) DB", f"an Access database. {_AS_TABLE}"),
    (rb"AC10\d\d\0", f"an AutoCAD drawing. {_AS_LAYER}"),
    (rb"version https://git-lfs", "a Git LFS pointer, not data. Download the file itself"),
    (rb"%PDF", "a PDF. Give the data as CSV, xlsx or GeoPackage"),
    (rb"7z\xbc\xaf|Rar!|\xfd7zXZ", "an archive other than zip or gzip. Unpack it"),
    (rb"(?i)\s*<((!doctype )?html|table\b)", "a web page, not data. Download the file itself"),
)
_BY_ROOT = {
    "Workbook": "an Excel 2003 XML workbook. Open it and save it as xlsx",
    "PublicationDelivery": "a NeTEx timetable. Give the operator's GTFS feed",
    "TransXChange": "a TransXChange timetable. Give the operator's GTFS feed",
    "network": f"a MATSim network. {_AS_LAYER}",
    "population": f"a MATSim population. {_AS_MATRIX}",
    "net": f"a SUMO network. {_AS_LAYER}",
    "tazs": f"a SUMO file of zones. {_AS_LAYER}",
    "osmChange": "a list of changes to OpenStreetMap. Give a whole extract",
    "qgis": "a QGIS project, which only points to data. Give the file of one of its layers",
    "ExceptionReport": "a server's error message, not data. Check the address it came from",
    "ServiceExceptionReport": "a server's error message, not data. Check the address it came from",
    "WFS_Capabilities": "a list of a WFS server's layers. Download one layer with GetFeature",
}


def other_format(head: bytes) -> str | None:
    """What a file that begins like this is, and what to do about it."""
    head = head.removeprefix(b"\xef\xbb\xbf")[:2000]
    return next((words for pattern, words in _BY_HEAD if re.match(pattern, head)), None)


def other_xml(root: str, text: str) -> str:
    """The same for XML with this root element."""
    if "datex2.eu" in text:
        return "DATEX II without a table of charging sites. Give the static table, not the status"
    return _BY_ROOT.get(
        root, f"XML (<{root:.40}>), but not OSM, KML, GML, GPX or DATEX II. Export it as CSV"
    )
