"""Buildings, roads and keep-out areas, from each format of map."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest
import shapely
from pyproj import Proj

from engine.errors import InputError
from engine.model.project import Project
from engine.readers.case import read_case
from engine.readers.files import read_file
from engine.readers.maps import features
from engine.readers.maps.clipping import TooLargeError
from engine.readers.maps.merge_site import suggest_grid_node, with_site
from engine.readers.maps.positions import in_degrees, in_metres, outline_centre
from engine.readers.options import ReadOptions
from tests.support import maps
from tests.support.maps import HOUSE, POND, ROAD, SCHOOL, SHED, VILLAGE, geojson_of
from tests.support.servers import ROOT

EMPTY = Project(name="Empty")
LAYERS = {"buildings": [SCHOOL, HOUSE, SHED], "roads": [ROAD, maps.PLANNED], "water": [POND]}
UNTAGGED = {
    "Footprints": [(SCHOOL[0], {}), (HOUSE[0], {})],
    "Lines": [(ROAD[0], {})],
    "Water_bodies": [(POND[0], {})],
}
FORMATS = {
    "GeoJSON": lambda _: geojson_of(VILLAGE),
    "GeoJSON in UTM": lambda _: geojson_of(
        VILLAGE, maps.in_utm, crs={"properties": {"name": "urn:ogc:def:crs:EPSG::32636"}}
    ),
    "KML": lambda _: maps.kml_of(VILLAGE),
    "KML in UTF-16": lambda _: maps.kml_of(VILLAGE).decode().encode("utf-16"),
    "KMZ": lambda _: maps.zip_of({"doc.kml": maps.kml_of(VILLAGE), "files/pin.png": b"\x89PNG"}),
    "shapefiles": lambda folder: maps.shapefiles_of(folder, LAYERS),
    "GeoPackage": lambda folder: maps.written(folder / "map.gpkg", LAYERS),
    "zipped GeoPackage": lambda folder: maps.zip_of({"a": maps.written(folder / "m.gpkg", LAYERS)}),
    "OSM": lambda _: maps.osm_of(VILLAGE),
    "OSM from Overpass": lambda _: maps.osm_of(VILLAGE, nodes_last=True),
    "OSM from an editor": lambda _: maps.osm_of(VILLAGE, sign=-1),
    "PBF": lambda _: maps.pbf_of(VILLAGE),
    "WKT": lambda _: maps.wkt_of(VILLAGE, maps.in_utm, "SRID=32636;"),
}


def read(raw, **options):
    return read_file(raw, ReadOptions().updated(options))


def imported(raw, project=EMPTY, **options):
    reading = read(raw, **options)
    assert reading.questions == []
    return with_site(project, reading, suggest_grid_node(reading, project))


def polygon(points_m):
    return shapely.Polygon(np.reshape(points_m, (-1, 2)))


def degrees_box(*sides_m):
    return maps.on_earth(shapely.box(*sides_m)).bounds


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_same_village(name, tmp_path):
    raw = FORMATS[name](tmp_path)
    project = imported(raw)
    school, house, shed = sorted(project.site.nodes[1:], key=lambda node: node.x_m)
    assert [n.building for n in (school, house, shed)] == ["school", None, "shed"]
    assert school.name == "School"
    assert (house.x_m - school.x_m, house.y_m - school.y_m) == pytest.approx((94.04, -2), abs=0.03)
    assert polygon(school.outline_m).bounds == pytest.approx((-10, -5, 10, 5), abs=0.03)
    assert school.outline_m == tuple(round(offset, 2) for offset in school.outline_m)
    assert len(school.outline_m) == 8
    assert [road.kind for road in project.site.roads] == ["footway"]
    assert read(raw).summary()["roads_km"] == 0.5
    assert [polygon(area.outline_m).area for area in project.site.keep_out] == pytest.approx(
        [2001.6], abs=1
    )
    assert ("OpenStreetMap" in project.credit) == name.startswith(("OSM", "PBF"))
    assert imported(raw, project) == project


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_is_clipped(name, tmp_path):
    raw = FORMATS[name](tmp_path)
    found = read(raw, clip=degrees_box(50, -50, 150, 50)).summary()
    assert (found["nodes"], found["roads_km"], found["keep_out"]) == (1, 0.1, 1)
    with pytest.raises(InputError, match="Nothing lies inside"):
        read(raw, clip=(0, 0, 1, 1))


@pytest.mark.parametrize("name", FORMATS)
def test_a_file_that_is_cut_short_is_read_or_refused_in_words(name, tmp_path):
    raw = FORMATS[name](tmp_path)
    for share in (0.1, 0.5, 0.9):
        try:
            read(raw[: int(len(raw) * share)]).summary()
        except InputError as error:
            assert str(tmp_path.parents[1]) not in str(error) and str(error).endswith(".")


def test_metres_are_those_of_the_orthographic_projection():
    origin, degrees = np.array([8.0, 45]), np.array([[8.9, 45.5], [7.2, 44.1], [np.nan, 45]])
    metres = in_metres(degrees, origin)
    ortho = Proj(proj="ortho", lon_0=8, lat_0=45, ellps="WGS84")
    assert metres[:2] == pytest.approx(np.column_stack(ortho(*degrees[:2].T)), abs=1e-6)
    assert in_degrees(metres, origin)[:2] == pytest.approx(degrees[:2], abs=1e-10)
    assert np.isnan(metres[2]).all()
    centre, area = outline_centre(np.array([[0, 0], [6, 0], [0, 3.0]]))
    assert (*centre, area) == (2, 1, 9)


def test_layers_are_guessed_from_their_names_and_can_be_changed(tmp_path):
    raw = maps.written(tmp_path / "map.gpkg", UNTAGGED)
    assert [use.role for use in read(raw).layers] == ["buildings", "roads", "keep-out"]
    changed = read(raw, layers={"Water_bodies": "buildings", "Lines": "unused"})
    assert (len(changed.nodes), changed.roads, changed.keep_out) == (3, [], [])
    with pytest.raises(InputError, match=r'no layer "Lakes"\. Use one of "Footprints"'):
        read(raw, layers={"Lakes": "unused"})
    with pytest.raises(InputError, match="cannot be buildings"):
        read(raw, layers={"Lines": "buildings"})


@pytest.mark.parametrize(
    ("folders", "layers"), [(2, ["Street 0", "Street 1"]), (150, ["Placemarks"])]
)
def test_the_folders_of_a_kml_file_are_its_layers(folders, layers):
    marks = "".join(
        f"<Folder><name>Street {at}</name><Placemark><name>House {at}</name>"
        f"<Point><coordinates>8.{at:05}, 45</coordinates></Point></Placemark></Folder>"
        for at in range(folders)
    )
    reading = read(f"<kml>{marks}</kml>".encode())
    assert [use.name for use in reading.layers] == layers
    assert [node.name for node in reading.nodes] == [f"House {at}" for at in range(folders)]


def test_untidy_tags_are_understood():
    untidy = [(SCHOOL[0], {"name": "School\0"}), (POND[0], {"Natural": "Water "})]
    site = imported(geojson_of(untidy)).site
    assert (site.nodes[1].name, len(site.nodes[1].outline_m), len(site.keep_out)) == (
        "School",
        8,
        1,
    )


def test_a_file_with_no_coordinate_system_asks_for_one(tmp_path):
    (tmp_path / "shp").mkdir()
    expected = read(geojson_of(VILLAGE)).summary()
    for raw in (
        maps.shapefiles_of(tmp_path / "shp", LAYERS, crs=None),
        maps.written(tmp_path / "map.gpkg", LAYERS, crs=None),
        maps.wkt_of(VILLAGE, maps.in_utm),
        geojson_of(VILLAGE, maps.in_utm),
    ):
        (question,) = read(raw).questions
        assert "EPSG code" in question.text and question.summary()["key"] == "crs"
        plan = imported(raw, **question.answers[0].options).site
        assert (plan.origin, plan.nodes[1].x_m) == (None, maps.EAST + 10)
        assert polygon(plan.nodes[1].outline_m).bounds == (-10, -5, 10, 5)
        placed = read(raw, crs=32636).summary()
        assert (placed["questions"], placed["latitude"]) == ([], expected["latitude"])
        with pytest.raises(InputError, match="do not fit"):
            read(raw, crs="EPSG:4326")
    assert read(maps.wkt_of(VILLAGE)).questions[0].answers[0].options == {"crs": "EPSG:4326"}


def test_a_given_system_fills_in_only_the_layers_that_state_none(tmp_path):
    maps.written(tmp_path / "map.gpkg", {"buildings": [HOUSE]}, crs=None)
    raw = maps.written(tmp_path / "map.gpkg", {"more": [SHED]}, crs="EPSG:32635")
    assert read(raw, crs=32636).crs == "WGS 84 / UTM zone 36N, WGS 84 / UTM zone 35N"
    with pytest.raises(InputError, match="needs one too"):
        read(raw, crs="local")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"crs": "+proj=utm +zone=36"}, "Enter an EPSG code"),
        ({"crs": 999999}, "is not known"),
        ({"crs": 5703}, "no system for maps"),
        ({"clip": "1, 2, 3"}, "four numbers"),
        ({"clip": [3, 2, 1, 4]}, "west and south the smaller"),
    ],
)
def test_a_wrong_option_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        read(geojson_of(VILLAGE), **options)


def test_a_table_of_positions_takes_a_coordinate_system_and_an_area():
    raw = b"name,x,y\nA,500000,100000\nB,500100,100000\nC,500900,100000\n"
    assert (read(raw).questions, read(raw).degrees) == ([], None)
    assert read(raw, crs=32636).summary()["width_m"] == pytest.approx(900.36, abs=0.01)
    assert len(read(raw, crs=32636, clip=degrees_box(50, -9, 999, 9)).nodes) == 2
    assert [node.name for node in read(raw, clip=(500050, 0, 500500, 1e6)).nodes] == ["B"]


def test_open_buildings_is_read_with_no_question():
    rows = [f'0.9,33,1,0.8,"{maps.on_earth(shape).wkt}",6GGM' for shape, _ in (SCHOOL, HOUSE)]
    header = "latitude,longitude,area_in_meters,confidence,geometry,full_plus_code"
    found = read("\n".join([header, *rows]).encode()).summary()
    assert (found["outlines"], found["questions"], found["warnings"]) == (2, [], [])


def test_sheds_are_dropped_but_points_stay():
    raw = geojson_of([*VILLAGE, (shapely.Point(5, 50), {"name": "Pump"})])
    reading = read(raw, smallest_building_m2=5)
    assert [node.name for node in reading.nodes] == ["School", "Node 2", "Pump"]
    assert "Buildings below 5 m² are left out: 1." in reading.notes()


def test_outlines_are_mended_or_named_and_the_largest_part_counts():
    crossed = shapely.Polygon([(0, 0), (30, 12), (30, -12), (0, 6)])
    flat = shapely.Polygon([(50, 0), (60, 0), (50, 0), (50, 0)])
    two = shapely.MultiPolygon([SHED[0], HOUSE[0]])
    raw = geojson_of([(shape, {}) for shape in (crossed, flat, two)], lambda shape: shape)
    _, mended, point, largest = imported(raw, crs="local").site.nodes
    assert polygon(mended.outline_m).is_valid and polygon(mended.outline_m).area == 288
    assert (point.x_m, point.outline_m, largest.x_m) == (55, (), 104)
    assert read(raw, crs="local").notes() == [
        'These outlines cross themselves, and are mended: "Feature 1".',
        'These outlines enclose nothing, and are not kept as outlines: "Feature 2".',
    ]


def test_an_island_in_a_lake_is_not_kept_out():
    lake = shapely.box(-50, -50, 300, 50) - SCHOOL[0].buffer(9) - HOUSE[0].buffer(9)
    site = imported(geojson_of([SCHOOL, HOUSE, (lake, POND[1])])).site
    water = shapely.union_all([polygon(area.outline_m) for area in site.keep_out])
    assert water.area == pytest.approx(lake.area, rel=2e-3)
    assert not any(water.contains(shapely.Point(node.x_m, node.y_m)) for node in site.nodes)


def test_the_properties_of_a_node_are_kept():
    own = {"Name": "<b>Mill</b>", "load": "shop", "load_scale": "2.5", "max_units": "3"}
    given = [(SCHOOL[0], own), (shapely.Point(9, 50), {"junction": "true"})]
    for raw in (geojson_of(given), maps.wkt_of(given, prefix="SRID=4326;")):
        _, mill, corner = imported(raw).site.nodes
        assert (mill.name, mill.load, mill.load_scale, mill.max_units) == (
            own["Name"],
            "shop",
            2.5,
            3,
        )
        assert corner.junction


def test_a_second_map_adds_to_the_first():
    first = imported(geojson_of([HOUSE, ROAD]))
    other_road = shapely.LineString([(0, 0), (0, 99)]), {}
    site = imported(geojson_of([SHED, HOUSE, ROAD, other_road, POND]), first).site
    assert [node.name for node in site.nodes] == ["Grid", "Node 1", "Node 2"]
    assert site.nodes[:2] == first.site.nodes
    assert (len(site.roads), len(site.keep_out)) == (2, 1)


def test_roads_may_come_before_the_buildings():
    site = imported(geojson_of([SCHOOL]), imported(geojson_of([ROAD]))).site
    grid, school = site.nodes
    assert (school.x_m - site.roads[0].points_m[0], school.y_m) == pytest.approx((110, 25), abs=0.1)
    beside = shapely.Point(grid.x_m - school.x_m, grid.y_m - school.y_m)
    assert 1 <= polygon(school.outline_m).distance(beside) < 20


def test_too_many_buildings_come_with_a_sample_and_can_be_clipped():
    many = [(shapely.Point(at % 100 * 10, at // 100 * 10), {}) for at in range(10_100)]
    raw = geojson_of(many, lambda shape: shape)
    with pytest.raises(TooLargeError, match=r"10,100 buildings.*holds 10,000\. Clip") as refusal:
        read(raw, crs="local")
    assert refusal.value.sample.extent_m() == pytest.approx([990, 1000], rel=0.04)
    assert len(imported(raw, crs="local", clip=(-1, -1, 999, 999)).site.nodes) == 10_001


@pytest.mark.parametrize("name", ["GeoJSON", "KML", "GeoPackage", "OSM", "WKT"])
def test_too_many_features_are_refused(name, tmp_path, monkeypatch):
    monkeypatch.setattr(features, "MOST_FEATURES", 5)
    with pytest.raises(InputError, match="more than 5 features"):
        read(FORMATS[name](tmp_path))


def test_links_are_never_followed(tmp_path):
    other = tmp_path / "other.kml"
    other.write_bytes(maps.kml_of(VILLAGE))
    link = f"<NetworkLink><Link><href>{other}</href></Link></NetworkLink>"
    vrt = (
        f'<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    assert len(read(maps.kml_of([HOUSE], link + vrt)).nodes) == 1
    assert len(read(maps.osm_of([HOUSE]).replace(b"<node", vrt.encode() + b"<node", 1)).nodes) == 1
    linked_crs = {"type": "link", "properties": {"href": str(other)}}
    assert read(geojson_of([HOUSE], crs=linked_crs)).questions
    for raw, message in (
        (maps.kml_of([], link), "never followed"),
        (vrt.encode(), "a VRT file"),
        (maps.zip_of({"a.shp": vrt, "a.shx": ""}), "not a shapefile"),
        (b'<!DOCTYPE osm [<!ENTITY a "b">]><osm>&a;</osm>', "entities"),
    ):
        with pytest.raises(InputError, match=message):
            read(raw)


def test_a_geopackages_queries_and_virtual_tables_are_never_run(tmp_path):
    path = tmp_path / "map.gpkg"
    maps.written(path, LAYERS)
    with closing(sqlite3.connect(path)) as database:
        database.executescript("DROP TABLE water; CREATE VIEW water AS SELECT * FROM buildings;")
        assert 'These layers are queries, which are never run: "water".' in (
            read(path.read_bytes()).notes()
        )
        database.executescript("CREATE VIRTUAL TABLE words USING fts5(word);")
    with pytest.raises(InputError, match="virtual tables"):
        read(path.read_bytes())


def test_a_shapefile_needs_its_parts(tmp_path):
    alone = maps.written(tmp_path / "a.shp", {"a": [HOUSE]})
    for raw, message in ((alone, "Zip it together"), (maps.zip_of({"a.shp": alone}), "a.shx")):
        with pytest.raises(InputError, match=message):
            read(raw)


def case_with(folder, text, **files):
    for name, content in files.items():
        (folder / name).write_bytes(content)
    (folder / "case.toml").write_text(f"format = 2\n{text}")
    return read_case(folder / "case.toml")


def test_one_file_serves_a_case_several_times(tmp_path):
    grid = list(maps.on_earth(shapely.Point(10, 105)).coords[0])
    text = f'[map]\nbuildings = "all"\nroads = "all"\ngrid = {grid}\nload = "household"\n'
    text += "[reading.all]\nsmallest_building_m2 = 5"
    project = case_with(tmp_path, text, all=maps.osm_of(VILLAGE)).project
    school, _, connection = project.site.nodes
    assert [node.load for node in project.site.nodes] == ["household", "household", None]
    assert (connection.name, connection.y_m - school.y_m) == ("Grid", pytest.approx(100, abs=0.1))
    assert (len(project.site.roads), project.site.keep_out) == (1, ())
    assert list(project.profiles) == ["household"] and "OpenStreetMap" in project.credit


def test_a_cases_key_says_what_a_file_with_no_tags_is(tmp_path):
    files = {"a": geojson_of([(SCHOOL[0], {})]), "b": geojson_of([(POND[0], {})])}
    site = case_with(tmp_path, '[map]\nbuildings = "a"\nkeep_out = "b"', **files).project.site
    school, grid = site.nodes
    assert polygon(site.keep_out[0].outline_m).bounds == pytest.approx((30, 25, 80, 65), abs=0.05)
    assert not polygon(school.outline_m).intersects(shapely.Point(grid.x_m, grid.y_m))


def test_a_cases_nodes_may_still_be_geojson_in_metres(tmp_path):
    case = case_with(tmp_path, '[site]\nnodes = "a"', a=geojson_of([HOUSE, ROAD], maps.in_utm))
    assert [node.x_m for node in case.project.site.nodes] == [maps.EAST + 104]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[map]\nbuildings = "road"', "Nothing in it was read as buildings"),
        ('[map]\nbuildings = "plan"', r'crs = "local"(.|\n)*\[reading."plan"\]'),
        ('[map]\nbuildings = "house"\ngrid = [0.9, 33]', "longitude, and then the latitude"),
        ('[map]\nbuildings = "house"\n[site]\nnodes = "house"', "Keep one of the two"),
        (
            '[map]\nbuildings = "plan"\nroads = "road"\n[reading.plan]\ncrs = "local"',
            "plain metres",
        ),
        ('[map]\nwater = "house"', "no such setting"),
    ],
)
def test_a_wrong_map_of_a_case_is_refused(text, message, tmp_path):
    plan = geojson_of([HOUSE], maps.in_utm)
    with pytest.raises(InputError, match=message):
        case_with(tmp_path, text, house=geojson_of([HOUSE]), road=geojson_of([ROAD]), plan=plan)


def test_a_load_file_loads_no_library_for_maps():
    script = (
        "import sys; from engine.readers import case; case.read_file(b'kW\\n' + b'1\\n2\\n' * 12);"
        "assert not {'pyogrio', 'pyproj', 'shapely'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)
