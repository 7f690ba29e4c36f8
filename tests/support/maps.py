"""Small maps, in each format."""

import io
import json
import warnings
import zipfile

import numpy as np
import pyogrio
import shapely
from pyproj import Transformer

UTM = "EPSG:32636"
EAST, NORTH = 500_000, 100_000  # on the zone's meridian, where a metre of it is 1.0004 m
_TO_DEGREES = Transformer.from_crs(UTM, "EPSG:4326", always_xy=True)

# In metres from that point, each with its tags.
SCHOOL = shapely.box(0, 0, 20, 10), {"building": "school", "name": "School"}
HOUSE = shapely.box(100, 0, 108, 6), {"building": "yes"}
SHED = shapely.box(200, 0, 202, 2), {"building": "shed"}
ROAD = shapely.LineString([(-100, -20), (400, -20)]), {"highway": "footway"}
PLANNED = shapely.LineString([(0, 90), (50, 90)]), {"highway": "proposed"}
POND = shapely.box(40, 30, 90, 70), {"natural": "water"}
VILLAGE = [SCHOOL, HOUSE, SHED, ROAD, PLANNED, POND]


def in_utm(shape):
    return shapely.transform(shape, lambda points: points + np.array([EAST, NORTH]))


def on_earth(shape):
    return shapely.transform(in_utm(shape), _TO_DEGREES.transform, interleaved=False)


def geojson_of(features, place=on_earth, **members):
    own = [
        {"type": "Feature", "geometry": place(shape).__geo_interface__, "properties": tags}
        for shape, tags in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": own} | members).encode()


def written(path, layers, crs=UTM):
    """By GDAL, in the format of the path's ending."""
    for name, features in layers.items():
        keys = sorted({key for _, tags in features for key in tags})
        columns = [np.array([tags.get(key) for _, tags in features], object) for key in keys]
        shapes = shapely.to_wkb([in_utm(shape) for shape, _ in features])
        with warnings.catch_warnings(action="ignore"):  # of a missing coordinate system
            pyogrio.raw.write(
                path, shapes, columns, keys, layer=name, crs=crs, geometry_type="Unknown"
            )
    return path.read_bytes()


def zip_of(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def shapefiles_of(folder, layers, crs=UTM):
    for name, features in layers.items():
        written(folder / f"{name}.shp", {name: features}, crs)
    return zip_of({f"map/{path.name}": path.read_bytes() for path in sorted(folder.iterdir())})


def kml_of(features, more=""):
    marks = []
    for shape, tags in features:
        points = " ".join(f"{x},{y},0" for x, y in shapely.get_coordinates(on_earth(shape)))
        inside = f"<coordinates>{points}</coordinates>"
        if shape.geom_type == "Polygon":
            inside = f"<outerBoundaryIs><LinearRing>{inside}</LinearRing></outerBoundaryIs>"
        data = "".join(
            f'<SimpleData name="{key}">{text}</SimpleData>'
            for key, text in tags.items()
            if key != "name"
        )
        marks.append(
            f"<Placemark><name>{tags.get('name', '')}</name><ExtendedData><SchemaData>{data}"
            f"</SchemaData></ExtendedData><{shape.geom_type}>{inside}</{shape.geom_type}>"
            "</Placemark>"
        )
    return (
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{more}{"".join(marks)}'
        "</Document></kml>"
    ).encode()


def _nodes_and_ways(features):
    ids = {}
    ways = [
        [ids.setdefault(tuple(at), len(ids) + 1) for at in shapely.get_coordinates(on_earth(shape))]
        for shape, _ in features
    ]
    return list(ids), zip(ways, (tags for _, tags in features), strict=True)


def osm_of(features, nodes_last=False, sign=1):
    points, ways = _nodes_and_ways(features)
    parts = [
        "".join(
            f'<node id="{sign * n}" lon="{x}" lat="{y}"/>' for n, (x, y) in enumerate(points, 1)
        ),
        "".join(
            f'<way id="{sign * number}">'
            + "".join(f'<nd ref="{sign * ref}"/>' for ref in refs)
            + "".join(f'<tag k="{key}" v="{text}"/>' for key, text in tags.items())
            + "</way>"
            for number, (refs, tags) in enumerate(ways, 1)
        ),
    ]
    body = "".join(parts[::-1] if nodes_last else parts)
    return f'<?xml version="1.0"?>\n<osm version="0.6">{body}</osm>'.encode()


def _varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _varint(number >> 7)


def _field(key, value):
    """Of a protocol buffer."""
    if isinstance(value, int):
        return _varint(key << 3) + _varint(value)
    return _varint(key << 3 | 2) + _varint(len(value)) + value


def _deltas(numbers):
    steps = np.diff(numbers, prepend=0).tolist()
    return b"".join(_varint(2 * step if step >= 0 else -2 * step - 1) for step in steps)


def pbf_of(features):
    points, ways = _nodes_and_ways(features)
    words = ["", *sorted({word for _, tags in features for pair in tags.items() for word in pair})]
    lon, lat = np.round(np.array(points) * 1e7).astype(int).T
    ids = np.arange(len(points)) + 1
    nodes = _field(2, _field(1, _deltas(ids)) + _field(8, _deltas(lat)) + _field(9, _deltas(lon)))
    lines = b""
    for number, (refs, tags) in enumerate(ways, 1):
        keys, texts = (bytes(map(words.index, own)) for own in (tags, tags.values()))
        way = _field(1, number) + _field(2, keys) + _field(3, texts) + _field(8, _deltas(refs))
        lines += _field(3, way)
    table = _field(1, b"".join(_field(1, word.encode()) for word in words))
    blocks = {
        b"OSMHeader": _field(4, b"OsmSchema-V0.6") + _field(4, b"DenseNodes"),
        b"OSMData": table + _field(2, nodes) + _field(2, lines),
    }
    content = b""
    for kind, block in blocks.items():
        blob = _field(1, block)
        header = _field(1, kind) + _field(3, len(blob))
        content += len(header).to_bytes(4, "big") + header + blob
    return content


def wkt_of(features, place=on_earth, prefix=""):
    keys = sorted({key for _, tags in features for key in tags})
    rows = [
        ",".join([*(tags.get(key, "") for key in keys), f'"{prefix}{place(shape).wkt}"'])
        for shape, tags in features
    ]
    return "\n".join([",".join([*keys, "WKT"]), *rows]).encode()
