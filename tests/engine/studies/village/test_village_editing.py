"""A planner's changes to a design, and an existing network from a file."""

import numpy as np
import pytest

from engine.errors import InputError
from engine.model.map_edits import MapEdit, with_map_edit
from engine.readers.maps.existing_network import with_existing_network
from engine.studies.registry import STUDIES
from engine.studies.village.editing import Editor, PoleEdit, pins_after
from engine.studies.village.inputs import VillageInputs
from tests.support.sites import changed
from tests.support.villages import by_hand, geojson, hamlet, messages, village_of

THIN = "ABC 2x25"


def edited(*edits, **changes):
    """Of three poles in a row. The last has two customers, and one house is left out."""
    project = village_of([(80, 10), (60, -10), (130, 0)], village__loss_price_per_kwh=0, **changes)
    start = by_hand(project, [(0, 0), (40, 0), (80, 0)], [(0, 1, THIN), (1, 2, THIN)], [2, 2, None])
    editor = Editor(start.inputs)
    draft = editor.draft(start.layout)
    for action, pole, *point in edits:
        place = dict(zip(("x_m", "y_m"), point, strict=False))
        draft = editor.edited(draft, PoleEdit(action=action, pole=pole, **place))
    return draft, draft.analysis.network_cost - start.network_cost


def test_a_moved_pole_is_priced_pinned_and_checked():
    draft, more = edited(("move", 1, 40, 30))
    assert more == pytest.approx(20 * 1.6 + 50) and list(draft.pins) == [1]
    assert messages(draft.analysis) == []
    draft, _ = edited(("move", 2, 80, -35))
    assert draft.analysis.layout.drops.tolist() == [2, 1, -1]
    assert messages(draft.analysis) == [
        "The span P2–P3 is longer than 50 m.",
        '"B1" has a drop longer than 30 m.',
    ]


def test_a_new_pole_splits_a_span_or_extends_the_line_and_takes_customers():
    draft, more = edited(("add", 0, 20, 0))
    assert sorted(draft.analysis.span_m) == [20, 20, 40] and more == pytest.approx(300)
    draft, more = edited(("add", 0, 120, 0))
    assert draft.analysis.layout.drops.tolist() == [2, 2, 3]
    assert more == pytest.approx(300 + 40 * 1.6 + 10 + 150)


def test_a_deleted_pole_hands_on_its_spans_and_customers():
    assert edited(("delete", 2))[0].analysis.layout.drops.tolist() == [-1, 1, -1]
    draft, _ = edited(("pin", 2), ("delete", 1))
    assert messages(draft.analysis) == ["The span P1–P2 is longer than 50 m."]
    assert list(draft.pins) == [1] and draft.analysis.layout.drops.tolist() == [1, 1, -1]


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (("delete", 0), "Move that first"),
        (("pin", 9), "no such pole"),
        (("move", 1), "stands already"),
    ],
)
def test_an_edit_that_cannot_be_made_says_why_and_changes_nothing(edit, words):
    draft, more = edited(
        edit, village__pinned=[{"name": "E", "x_m": 40, "y_m": 0, "existing": True}]
    )
    assert words in draft.refusal and more == 0


def test_a_power_house_is_moved_and_fixed_and_the_conductors_follow():
    draft, _ = edited(("power house", 1), ("power house", 2))
    assert draft.analysis.layout.power_houses.tolist() == [2]
    assert [(pin.x_m, pin.power_house) for pin in draft.pins.values()] == [(80, True)]
    draft, _ = edited(("move", 0, 1, 0), village__customer__peak_kw=20)
    assert draft.analysis.inputs.is_three_phase[draft.analysis.layout.conductors].all()


def test_pins_join_those_that_the_project_has_by_now():
    first = [{"name": "Old", "x_m": 40, "y_m": 0}]
    draft, _ = edited(("pin", 1), ("pin", 2), village__pinned=first)
    project = draft.analysis.inputs.project
    now = changed(project, village__pinned=[*first, {"name": "Later", "x_m": 5, "y_m": 50}])
    pins = pins_after(draft, project.village.pinned, now.village.pinned)
    assert [(pin.name, pin.x_m) for pin in pins] == [("Later", 5), ("Pin 1", 80)]


@pytest.mark.parametrize("seed", range(5))
def test_any_edits_leave_every_pole_with_one_supply(seed):
    rng = np.random.default_rng(seed)
    actions = rng.choice(["move", "add", "add", "delete", "pin", "power house"], 25)
    draft, _ = edited(*((a, int(rng.integers(5)), *rng.uniform(-20, 140, 2)) for a in actions))
    layout = draft.analysis.layout
    assert len(draft.analysis.order) == len(layout.poles_m) == len(layout.ends) + 1
    assert draft.analysis.drop_count.max() <= 6
    for pole, pin in draft.pins.items():
        assert layout.poles_m[pole].tolist() == pytest.approx([pin.x_m, pin.y_m], abs=1e-3)


def test_customers_and_a_power_house_are_marked_on_the_map():
    project = hamlet()
    for edit in (
        {"action": "must connect", "nodes": ["B1", "B2"]},
        {"action": "leave out", "nodes": ["B2"]},
        {"action": "peak", "nodes": ["B3"], "peak_kw": 5},
        {"action": "power house", "points_m": (20, 0)},
        {"action": "power house", "points_m": (100, 0)},
        {"action": "power house", "points_m": (22, 1)},
    ):
        project = with_map_edit(project, MapEdit(**edit))
    inputs = VillageInputs(project)
    assert (inputs.is_must[:2].tolist(), inputs.is_never[:2].tolist()) == ([1, 0], [0, 1])
    assert inputs.peak_kw[1:4].tolist() == [0.3, 5, 0.3] and inputs.pinned_m.tolist() == [[100, 0]]


def test_lines_become_existing_poles_and_spans():
    project = hamlet(village__pinned=[{"name": "E1", "x_m": 200, "y_m": 50}])
    raw = geojson(
        project,
        ([(0, 0), (40, 0), (80, 0)], {"conductor": "abc 4x50"}),
        ([(40.4, 0.3), (60, 40), (80, 0)], {}),
        ([(80, 0), (40, 0)], {}),
        ([(80, 0), (80, 16)], {"kind": "drop"}),
        ([(0, 5), (300, 5)], {"highway": "track"}),
        ([(-8, 0)], {"name": "Power house"}),
        ([(80, 0)], {"name": "Market"}),
        ([(150, 0)], {"name": "Well"}),
    )
    project, notes = with_existing_network(project, raw, THIN)
    village = project.village
    assert [(p.name, p.x_m, p.existing, p.power_house) for p in village.pinned] == [
        ("E1", 200, False, False),
        ("E2", 0, True, True),
        ("E3", 40, True, False),
        ("Market", 80, True, False),
        ("E4", 60, True, False),
    ]
    assert [span.conductor for span in village.existing_spans] == ["ABC 4x50", "ABC 4x50", THIN]
    assert len(notes) == 3 and "E4–Market" in notes[1] and STUDIES["village"].check(project) == []
    assert with_existing_network(project, raw, THIN)[0] == project


@pytest.mark.parametrize(
    ("shapes", "words"),
    [([([(0, 0)], {})], "no lines"), ([([(0, 0), (90_000, 0)], {})], "90 km from the site")],
)
def test_a_file_that_is_no_network_of_this_site_is_refused(shapes, words):
    with pytest.raises(InputError, match=words):
        with_existing_network(hamlet(), geojson(hamlet(), *shapes), THIN)
    with pytest.raises(InputError):
        with_existing_network(hamlet(), b"name,x,y\nA,1,2\n", THIN)
