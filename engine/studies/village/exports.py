"""A village design as tables, and as the layers of a map."""

import numpy as np
import shapely

from engine.arrays import Floats
from engine.exports.map_layers import MapLayer
from engine.model.project import Project
from engine.model.result import Design
from engine.studies.study import Columns, Exports
from engine.studies.village.analysis import Analysis, Layout
from engine.studies.village.inputs import VillageInputs
from engine.studies.village.lists import Item, Lists


def _lists(project: Project, design: Design) -> Lists:
    inputs = VillageInputs(project)
    return Lists(Analysis(inputs, Layout.of(inputs, design)))


def _tables(project: Project, design: Design) -> dict[str, Columns]:
    lists = _lists(project, design)
    bill = {name: [item[at] for item in lists.bill()] for at, name in enumerate(Item._fields)}
    return {
        "poles": lists.poles(),
        "spans": lists.spans(),
        "customers": lists.customers(),
        "feeders": lists.feeders(),
        "quantities": bill,
    }


def drop_lines_m(analysis: Analysis) -> Floats:
    """(connected building, 2, 2): from its pole to where the drop meets it."""
    connected, layout = analysis.is_connected, analysis.layout
    poles = shapely.points(layout.poles_m[layout.drops[connected]])
    lines = shapely.shortest_line(poles, analysis.inputs.targets[connected])
    return shapely.get_coordinates(lines).reshape(-1, 2, 2)


def _layers(project: Project, design: Design) -> list[MapLayer]:
    lists = _lists(project, design)
    analysis, layout, inputs = lists.analysis, lists.layout, lists.inputs
    poles, spans, customers = lists.poles(), lists.spans(), lists.customers()
    connected = np.flatnonzero(analysis.is_connected).tolist()
    drops = {key: [customers[key][at] for at in connected] for key in ("pole", "phase", "drop_m")}
    span_names = [f"{a}–{b}" for a, b in zip(spans["from"], spans["to"], strict=True)]
    return [
        MapLayer("pole", poles["pole"], layout.poles_m, poles, is_staked=True),
        MapLayer("span", span_names, layout.poles_m[layout.ends], spans, is_staked=True),
        MapLayer(
            "drop", [customers["building"][at] for at in connected], drop_lines_m(analysis), drops
        ),
        MapLayer("customer", customers["building"], inputs.centres_m, customers),
    ]


EXPORTS = Exports(
    tables=_tables,
    has_coordinates=lambda project: True,
    origin=lambda project: project.site.origin,
    layers=_layers,
)
