"""A name that is written from right to left must not draw the figures beside it along."""

import dataclasses
import re

import pytest

from components.handover.sheets import as_csv
from components.results.view import Choice
from components.results.views import view_of
from components.server import workspace
from engine.errors import END_ISOLATE, ISOLATE, quoted
from engine.model.project import Project
from engine.readers.case import example_path, read_case
from tests.support.grids import on_grid
from tests.support.rooms import finished
from tests.support.sites import changed, site_with_rules
from tests.support.villages import hamlet

HOUSE, SUN, RIYAL = "بيت", "שמש", "ريال"


def texts(value):
    if isinstance(value, str):
        yield value
    elif dataclasses.is_dataclass(value):
        yield from texts(vars(value))
    elif isinstance(value, dict):
        yield from texts([*value, *value.values()])
    elif isinstance(value, list | tuple):
        for item in value:
            yield from texts(item)


def unfenced(text):
    """What is left of a text without the parts that are isolated."""
    fenced = f"{ISOLATE}[^{ISOLATE}{END_ISOLATE}]*{END_ISOLATE}"
    while re.search(fenced, text):
        text = re.sub(fenced, "", text)
    return text


def network():
    document = site_with_rules(1).model_dump_json(by_alias=True)
    renamed = re.sub(r'"N(\d)"', rf'"{HOUSE} \1"', document)
    return Project.model_validate_json(re.sub(r'"kind(?!")', f'"{SUN} ', renamed))


def feeder():
    buses = [{"name": f"{HOUSE} 1", "kind": "slack"}, {"name": f"{HOUSE} 2", "load_kw": 100}]
    line = {"from": f"{HOUSE} 1", "to": f"{HOUSE} 2", "r_ohm": 1, "x_ohm": 1}
    return on_grid({"kv": 11, "buses": buses, "branches": [line]}, feeder__sites=1)


def village():
    project = hamlet()
    nodes = [
        node.model_dump() | {"name": f"{HOUSE} {at}"}
        for at, node in enumerate(project.site.nodes[:9])
    ]
    thick = project.village.conductors[-1].model_dump() | {"name": f"{SUN} 1"}
    return changed(
        project, site__nodes=nodes, site__grid_node=f"{HOUSE} 0", village__conductors=[thick]
    )


@pytest.mark.parametrize("study", ["network", "village", "feeder", "island", "uncertainty"])
def test_a_name_stands_alone_or_is_isolated_in_every_view(dashboard, study):
    make = {"network": network, "village": village, "feeder": feeder}.get(study)
    project = make() if make else read_case(example_path(study)).project
    project = changed(project, economics__currency=RIYAL, search__generations=2)
    run, result = finished(workspace.home(), project)
    for outcome_id in [run.id] + [f"{run.id}-second"] * bool(result.second_front):
        view, choice = view_of(workspace.outcome(outcome_id)), Choice(0)
        shown = [view.headline(choice), view.describe(choice), view.materials(choice)]
        shown += [view.panels(tab, choice) for tab in view.tabs]
        named = {text for text in texts(shown) if re.search(f"{HOUSE}|{SUN}|{RIYAL}", text)}
        mixed = {text for text in named if not re.fullmatch(rf"({HOUSE}|{SUN}) \d", text)}
        assert mixed
        assert [t for t in mixed if re.search(f"{HOUSE}|{SUN}|{RIYAL}", unfenced(t))] == []
        assert ISOLATE not in as_csv(view.materials(choice)).decode()


def test_only_such_a_name_gets_the_marks():
    assert (quoted("Mill 2"), quoted(HOUSE)) == ('"Mill 2"', f'"{ISOLATE}{HOUSE}{END_ISOLATE}"')
