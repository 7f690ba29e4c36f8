"""Formats that are not read, so that a refusal can name them."""

import re

from engine.errors import InputError

_TO_CSV = "Export it as CSV."
_TO_GRID = "Export the grid as a MATPOWER case, pandapower JSON, or tables of buses and lines."
_TO_MAP = "Export the map as GeoJSON, a GeoPackage or a zipped shapefile."
_XML_ROOT = rb"\A[^<]{0,9}(<[?!][^>]*>\s*)*<(\w+:)?"
_FOREIGN = (
    (_XML_ROOT + rb"(OGR)?VRTData", "a VRT file, which only links to other files", _TO_MAP),
    (_XML_ROOT + rb"gpx[\s>]", "a GPX file", _TO_MAP),
    (_XML_ROOT + rb"FeatureCollection[\s>]", "a GML file", _TO_MAP),
    (rb"\A\s*\{\s*\"type\"\s*:\s*\"Topology\"", "a TopoJSON file", _TO_MAP),
    (rb"\Afgb\x03", "a FlatGeobuf file", _TO_MAP),
    (rb"\A(AC10\d\d\x00|\s*0\s+SECTION\s)", "a CAD drawing", _TO_MAP),
    (rb"(?im)^[ \t]*new +(object=)?\"?(circuit|line\w*|load)\.", "an OpenDSS script", _TO_GRID),
    (rb"(?m)^[ \t]*(object \w+(:\S*)? *\{|module powerflow)", "a GridLAB-D model", _TO_GRID),
    (rb"(?i)PSS.{0,4}E-\d|END OF BUS DATA", "a PSS/E file", _TO_GRID),
    (rb"\$\$General;", "a PowerFactory DGS file", _TO_GRID),
    (rb"<rdf:RDF[^>]*xmlns:cim", "a CIM model", _TO_GRID),
    (rb"\AMATLAB \d\.\d MAT-file", "a MATLAB .mat file", "Save it as a .m file, or as CSV."),
    (rb"\A(CDF[\x01\x02\x05]|\x89HDF)", "a NetCDF or HDF5 file", _TO_CSV),
    (rb"\AGRIB", "a GRIB file", _TO_CSV),
    (rb"\APAR1", "a Parquet file", _TO_CSV),
    (rb"\A\x80[\x02-\x05]", "a Python pickle, which could run code", _TO_CSV),
    (rb"\A\x1f\x8b", "a gzip file", "Unpack it."),
    (rb"\A%PDF", "a PDF", "Ask for the interval data as CSV."),
    (rb"\A\W{0,3}100,NEM13", "NEM13, which has no intervals", "Ask for NEM12."),
    (rb"\A(UNA.{6}\s*)?UNB\+UNO", "an EDIFACT message", _TO_CSV),
)  # fmt: skip


def refuse_foreign(raw: bytes) -> None:
    for sign, name, remedy in _FOREIGN:
        if re.search(sign, raw[:20_000]):
            raise InputError(f"This is {name}. That format is not read. {remedy}")
