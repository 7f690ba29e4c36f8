"""Designs keep the limits and the rules of the site, whichever algorithm made them."""

import itertools

import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from components.studies.network.view import bill_of_materials
from engine.economics.money import present_value_factor
from engine.errors import InfeasibleError, InputError
from engine.model.equipment import Economics, standard_cables
from engine.model.result import Design
from engine.studies.network.analysis import Analyst
from engine.studies.network.layout import Layout
from engine.studies.network.lifetime import lifetime_costs, lifetime_marks
from engine.studies.network.study import ALGORITHMS
from engine.studies.network.what_if import Changes, changed_design
from tests.support.sites import by_hand, changed, one_load, optimize, random_site, site_with_rules

SMALL_REEF = {"rows": 5, "columns": 6}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@settings(max_examples=6)
@given(seed=st.integers(0, 2**32 - 1), radial=st.booleans())
def test_every_design_keeps_every_rule_in_every_hour(algorithm, seed, radial):
    project = site_with_rules(seed, limits__radial=radial)
    site = project.site
    result = optimize(
        project, algorithm=algorithm, generations=3 if algorithm == "reef" else 25, reef=SMALL_REEF
    )
    for design in result.designs[:: 1 + len(result.designs) // 40]:
        found = by_hand(project, design)
        assert design.objectives == pytest.approx({key: found[key] for key in design.objectives})
        assert (
            max(found["loading"], found["deviation"] / project.limits.voltage_deviation) <= 1 + 1e-8
        )
        assert not {line.pair for line in design.lines} & {route.pair for route in site.forbidden}
        ends = [name for line in design.lines for name in line.pair]
        assert not radial or len(design.lines) == len(set(ends)) - 1
        for node in site.nodes:
            hosted = sum(placed.get(node.name, 0) for placed in design.units.values())
            assert hosted <= (
                0 if node.junction or node.name == site.grid_node else node.max_units or 99
            )
            assert not node.junction or ends.count(node.name) != 1


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_cable_is_not_chosen_by_current_alone(algorithm):
    # 20 kW is 29 A, which 6 mm² carries; but over 500 m it drops 17.9%, and 25 mm² drops 4.3%.
    project = one_load(20, 500)
    cheapest = optimize(project, algorithm=algorithm, generations=5).designs[0]
    assert cheapest.lines[0].mm2 == 25
    assert by_hand(project, cheapest)["deviation"] == pytest.approx(0.043)
    unlimited = optimize(
        changed(project, limits__enforce=False), algorithm=algorithm, generations=5
    ).designs[0]
    assert by_hand(project, unlimited)["deviation"] == pytest.approx(0.179, abs=5e-4)


def test_a_limit_binds_in_an_hour_that_the_first_screen_misses():
    # The site's peak is in hour 0, but the shed's own is in hour 1: 60 kW is 87 A, past 16 mm².
    nodes = [
        {"name": "Grid", "x_m": 0, "y_m": 0},
        {"name": "Mill", "x_m": 20, "y_m": 0, "load": "mill"},
        {"name": "Shed", "x_m": -20, "y_m": 0, "load": "shed"},
    ]
    profiles = {"mill": {"power_kw": [200, 10, 1]}, "shed": {"power_kw": [1, 60, 1]}}
    cheapest = optimize(
        one_load(1, 1, profiles=profiles, site__nodes=nodes), generations=4
    ).designs[0]
    assert {(line.end, line.mm2) for line in cheapest.lines} == {("Mill", 185), ("Shed", 25)}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    ("power_kw", "length_m", "limit"),
    [(900, 10, "current limit of 648 A"), (300, 3000, "voltage limit of 5.0%")],
)
def test_when_nothing_fits_the_node_and_the_limit_are_named(algorithm, power_kw, length_m, limit):
    with pytest.raises(InfeasibleError, match=f'"Mill".*{limit}'):
        optimize(one_load(power_kw, length_m), algorithm=algorithm, generations=3)


def test_an_existing_cable_is_free_and_can_be_replaced():
    project = one_load(20, 100, site__existing=[{"from": "Mill", "to": "Grid", "mm2": 35}])
    designs = optimize(project, generations=3).designs
    assert [(d.lines[0].mm2, d.objectives["cost"]) for d in designs[:2]] == [(35, 0), (50, 6250)]


def test_a_junction_is_used_where_it_saves_trench():
    # The corners of a triangle are joined most cheaply through its centre: 173 m against 200.
    nodes = [
        {"name": "Grid", "x_m": 0, "y_m": 0},
        {"name": "A", "x_m": 100, "y_m": 0, "load": "mill"},
        {"name": "B", "x_m": 50, "y_m": 86.6, "load": "mill"},
        {"name": "Centre", "x_m": 50, "y_m": 28.87, "junction": True},
        {"name": "Far", "x_m": 500, "y_m": 500, "junction": True},
    ]
    cheapest = optimize(one_load(2, 1, site__nodes=nodes), generations=3).designs[0]
    assert {line.pair for line in cheapest.lines} == {
        frozenset(("Centre", n)) for n in ("Grid", "A", "B")
    }


@pytest.mark.parametrize("seed", range(4))
def test_reef_finds_the_front_that_enumeration_proves(seed):
    catalogue = [standard_cables("copper")[at] for at in (3, 8, 13)]
    project = random_site(seed, nodes=4, kinds=0, limits__enforce=True, cables__catalogue=catalogue)
    pairs, feasible = (
        list(itertools.combinations([node.name for node in project.site.nodes], 2)),
        [],
    )
    for sections in itertools.product([0, 25, 120, 400], repeat=len(pairs)):
        lines = [
            {"from": a, "to": b, "mm2": mm2}
            for (a, b), mm2 in zip(pairs, sections, strict=True)
            if mm2
        ]
        if len(lines) >= 3 and len({line[end] for line in lines for end in ("from", "to")}) == 4:
            found = by_hand(project, Design(objectives={}, lines=lines, units={}))
            if found["loading"] <= 1 and found["deviation"] <= 0.05:
                feasible.append((found["cost"], found["losses_kwh"]))
    proven = np.array(sorted(moocore.filter_dominated(np.array(feasible)).tolist()))
    assert optimize(project, generations=200).front() == pytest.approx(proven)  # as Thorough


def test_the_largest_site_runs():
    project = random_site(0, 500, hours=24, load_kw=2, limits__enforce=True)
    design = optimize(project, generations=1, reef={"rows": 2, "columns": 3}).designs[0]
    found = by_hand(project, design)
    assert design.objectives["losses_kwh"] == pytest.approx(found["losses_kwh"])
    assert max(found["loading"], found["deviation"] / 0.05) <= 1 + 1e-8


def line(start, end, mm2=50):
    return {"from": start, "to": end, "mm2": mm2}


@pytest.fixture
def ring():
    """A ring of N0, N1 and N2, with N3 and then N4 hanging on N2."""
    project = random_site(
        3, nodes=5, kinds=1, site__grid_node="N0", site__forbidden=[{"from": "N0", "to": "N4"}]
    )
    project = changed(
        project,
        generators=[{"name": "kind0", "units": 2, "profile": "kind0"}],
        site__existing=[line("N3", "N4")],
    )
    lines = [
        line("N0", "N1", 95),
        line("N1", "N2"),
        line("N0", "N2"),
        line("N2", "N3"),
        line("N3", "N4"),
    ]
    return project, Design(objectives={}, lines=lines, units={"kind0": {"N3": 2}})


def test_which_nodes_lose_supply(ring):
    report = Analyst(Layout(ring[0])).report(ring[1])
    assert [line.cuts_off for line in report.lines] == [(), (), (), ("N3", "N4"), ("N4",)]


def test_the_bill_of_materials_adds_up(ring):
    items = bill_of_materials(Analyst(Layout(ring[0])).report(ring[1]).lines, 45)
    assert [item[0] for item in items] == [
        "50 mm² copper",
        "95 mm² copper",
        "Trenching and laying",
        "Existing cables, already paid for",
    ]
    assert sum(item[3] for item in items) == pytest.approx(
        round(by_hand(*ring)["cost"], 2), abs=1e-9
    )
    assert all(abs(metres * price - cost) <= 0.01 for _, metres, price, cost in items)


def test_lifetime_cost():
    assert 1 / present_value_factor(0, 20) == 0.05
    assert present_value_factor(0.08, 20) == pytest.approx(9.8181, abs=1e-4)  # any annuity table
    economics = Economics(energy_price_per_kwh=0.2, discount_rate=0, lifetime_years=10)
    assert lifetime_costs(economics, 1000.0, 50.0) == 1100
    front = np.array([[100.0, 500], [300, 100], [700, 10]])
    for hours, least in ((8760, 1), (24, 2)):  # a day's losses are paid for 365 times a year
        project = one_load(1, 1, hours, economics=economics)
        assert lifetime_marks(project, front) == {"Least lifetime cost": least}
    assert lifetime_marks(one_load(1, 1), front) == {}


def test_changes_by_hand(ring):
    project, design = ring
    edits = [
        line("N4", "N1", 16),
        line("N3", "N2", None),
        {"from": "N3", "to": "N1", "kind": "kind0"},
    ]
    design = changed_design(project, design, Changes(edits=edits))
    assert design.units == {"kind0": {"N3": 1, "N1": 1}}
    assert [x.mm2 for x in design.lines] == [95, 50, 50, 50, 16]
    report, found = Analyst(Layout(project)).report(design), by_hand(project, design)
    assert (report.cost, report.losses_kwh) == pytest.approx((found["cost"], found["losses_kwh"]))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (line("N2", "N3", None), '"N3", "N4" with no path|"N4", "N3" with no path'),
        (line("N1", "N3", None), "no cable between"),
        (line("N4", "N0"), "forbidden"),
        (line("N1", "N1"), "two different nodes"),
        (line("N1", "N3", 51), "no such cable"),
        ({"from": "N1", "to": "N2", "kind": "kind0"}, "has no kind0 unit"),
        ({"from": "N3", "to": "N0", "kind": "kind0"}, "take no generators"),
    ],
)
def test_an_impossible_change_is_refused(ring, edit, message):
    with pytest.raises(InputError, match=message):
        Analyst(Layout(ring[0])).report(changed_design(*ring, Changes(edits=[edit])))
