"""Synthetic villages, and designs made by hand."""

import json

import numpy as np

from engine.model.project import Project
from engine.readers.case import example_path, read_case
from engine.studies.village.analysis import Analysis, Layout
from engine.studies.village.inputs import VillageInputs
from tests.support.mapped_sites import box
from tests.support.sites import changed


def village_of(buildings, roads=(), keep_out=(), **changes):
    """Each building is its east and north, and perhaps a dict of its other fields."""
    nodes = [
        {"name": f"B{at}", "x_m": x, "y_m": y, **(more[0] if more else {})}
        for at, (x, y, *more) in enumerate(buildings, 1)
    ]
    site = {
        "nodes": [{"name": "Grid", "x_m": 0, "y_m": 0}, *nodes],
        "roads": [{"points_m": points} for points in roads],
        "keep_out": [{"outline_m": points} for points in keep_out],
        "origin": {"latitude": 10, "longitude": 20},
    }
    project = Project(
        format=2, name="Synthetic village", study="village", site=site, search={"generations": 1}
    )
    return changed(project, **changes)


def hamlet(**changes):
    """Twelve houses in two rows, along a road."""
    houses = [(x, y, {"outline_m": box(5, 4)}) for x in range(0, 240, 40) for y in (-20, 20)]
    return village_of(houses, [(-20, 0, 240, 0)], **changes)


def strewn_village(count, seed=0, per_km2=1500, **changes):
    """Houses of 8 by 6 m in clusters, on a lattice of roads. A benchmark uses it too."""
    rng, side = np.random.default_rng(seed), 1000 * (count / per_km2) ** 0.5
    centres = rng.uniform(0, side, (count // 40 + 1, 2))
    places = centres[rng.integers(len(centres), size=3 * count)] + rng.normal(0, 70, (3 * count, 2))
    plots = rng.permutation(np.unique((places // 15).astype(int), axis=0))[:count]
    houses = [(*(15 * plot + rng.uniform(-2, 2, 2)), {"outline_m": box(4, 3)}) for plot in plots]
    lines = np.arange(7.5, side, 240)
    roads = [(0, at, side, at) for at in lines] + [(at, 0, at, side) for at in lines]
    return village_of(houses, roads, **changes)


def analysed(project, design):
    inputs = VillageInputs(project)
    return Analysis(inputs, Layout.of(inputs, design))


def by_hand(project, poles_m, spans, drops, power_houses=(0,)):
    """Each span is its two poles and the name of its conductor."""
    inputs = VillageInputs(project)
    layout = Layout(
        np.array(poles_m, float),
        np.array(power_houses),
        np.array([span[:2] for span in spans], int).reshape(-1, 2),
        np.array([inputs.conductor_index[span[2]] for span in spans], int),
        np.array([-1 if pole is None else pole for pole in drops]),
    )
    return Analysis(inputs, layout)


def messages(analysis):
    return [breach.message for breach in analysis.breaches]


def geojson(project, *shapes):
    """Each shape is its points in metres, and its properties."""
    features = []
    for points_m, properties in shapes:
        points = VillageInputs(project).as_stored(np.array(points_m, float)).tolist()
        kind, coordinates = ("LineString", points) if points[1:] else ("Point", points[0])
        geometry = {"type": kind, "coordinates": coordinates}
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def with_sun(project):
    """Miami's weather, with which a village gets its whole plan."""
    return changed(project, weather=read_case(example_path("village")).project.weather)
