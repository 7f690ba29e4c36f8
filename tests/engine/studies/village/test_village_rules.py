"""A given design's loads, voltages, costs, phases and broken rules, against hand calculations."""

import itertools

import numpy as np
import pytest

from engine.studies.registry import STUDIES
from engine.studies.village.imbalance import PhaseDrops, with_every_phase_held
from engine.studies.village.lists import Lists
from engine.studies.village.phases import assign_phases
from engine.studies.village.search.genome import cheapest_conductors
from engine.studies.village.search.rules import rules_of
from tests.support.mapped_sites import box
from tests.support.sites import changed
from tests.support.unbalanced_flow import unbalanced_drops
from tests.support.villages import by_hand, messages, village_of

THIN, THREE = "ABC 2x25", "ABC 4x25"


def at_the_end(count, length_m, conductor, **changes):
    project = village_of([(length_m, 5)] * count, **changes)
    return by_hand(project, [(0, 0), (length_m, 0)], [(0, 1, conductor)], [1] * count)


def test_the_check_values():
    many, few = at_the_end(100, 500, "ABC 4x50"), at_the_end(10, 200, THIN)
    assert many.span_kw[0] == pytest.approx(11.1)
    assert many.span_a[0] == pytest.approx(17.80, abs=0.005)
    assert many.voltage_drop[1] == pytest.approx(0.02822, abs=5e-6)
    assert few.span_kw[0] == pytest.approx(1.564, abs=5e-4)
    assert few.voltage_drop[1] == pytest.approx(0.01740, abs=5e-6)
    assert many.losses_kw == pytest.approx(3 * 17.80**2 * 0.385 / 1000, rel=1e-3)
    assert few.losses_kw == pytest.approx(2 * few.span_a[0] ** 2 * 0.288 / 1000)


def test_customers_have_their_own_peak_and_coincidence():
    houses = [
        (50, 5, {"peak_kw": 10, "coincidence": 0.6}),
        (50, -5, {"peak_kw": 6, "coincidence": 0.5}),
    ]
    analysis = by_hand(village_of(houses), [(0, 0), (50, 0)], [(0, 1, THREE)], [1, 1])
    assert analysis.span_kw[0] == pytest.approx(6 + 3 + 5)  # the root of 4² + 3²


def test_costs_and_quantities_by_hand():
    project = village_of(
        [(90, 50, {"outline_m": box(4, 4)}), (40, -20), (300, 300)],
        roads=[(0, 0, 100, 0)],
        village__loss_price_per_kwh=0,
    )
    poles_m = [(0, 0), (40, 0), (80, 0), (80, 30), (80, 50)]
    spans = [(0, 1, THREE), (1, 2, THREE), (2, 3, THIN), (3, 4, THIN)]
    analysis = by_hand(project, poles_m, spans, [4, 1, None])
    assert analysis.costs == pytest.approx(
        {
            "Poles": 5 * 200 + 2 * 100,
            "Stays": 3 * 50,
            "Conductors": 80 * 3 + 50 * 1.6,
            "Drops": 6 + 20,
            "Connections": 300,
            "Power houses": 20_000,
            "Losses": 0,
        }
    )
    assert {item.name: item.quantity for item in Lists(analysis).bill()} == {
        "Line pole": 2,
        "Angle pole": 1,
        "End pole": 2,
        "Extra for a pole off the road": 2,
        "Stay": 3,
        THIN: 52,  # 51.5 with the sag
        THREE: 83,
        "Drop wire": 26,
        "Meter and connection": 2,
        "Power house": 1,
    }
    assert messages(analysis) == [] and analysis.design().objectives["unconnected"] == 1


def test_losses_are_discounted():
    changes = {"economics__discount_rate": 0.1, "economics__lifetime_years": 2}
    analysis = at_the_end(100, 500, "ABC 4x50", village__loss_price_per_kwh=0.5, **changes)
    yearly = 0.5 * 1350 * analysis.losses_kw
    assert analysis.costs["Losses"] == pytest.approx(yearly / 1.1 + yearly / 1.21)


@pytest.mark.parametrize(
    ("poles_m", "spans", "message"),
    [
        ([(0, 20), (51, 20)], [(0, 1, THIN)], "The span P1–P2 is longer than 50 m."),
        ([(0, 0), (45, 0)], [(0, 1, THIN)], "The span P1–P2 crosses a building."),
        ([(25.5, 0)], [], "Pole P1 is within 1 m of a building."),
        ([(20, -25)], [], "Pole P1 is in a keep-out area."),
        ([(20, 36)], [], '"B1" has a drop longer than 30 m.'),
        ([(0, 20), (40, 20)], [], "Pole P2 has no supply."),
        (
            [(0, 20), (30, 20), (60, 20)],
            [(0, 1, THIN), (1, 2, THREE)],
            "The span P2–P3 has three phases, but one phase feeds it.",
        ),
        (
            [(0, 20), (30, 20), (0, 50)],
            [(0, 1, THIN), (0, 2, THIN), (1, 2, THIN)],
            "The span P2–P3 closes a loop.",
        ),
    ],
)
def test_each_broken_rule_is_named(poles_m, spans, message):
    project = village_of([(20, 0, {"outline_m": box(5, 5)})], keep_out=[(0, -20, 40, -20, 20, -60)])
    assert messages(by_hand(project, poles_m, spans, [0])) == [message]


def test_too_many_customers_break_the_limits():
    found = messages(at_the_end(300, 50, THIN))
    assert found == [
        "Pole P2 has more than 6 drops.",
        "Pole P2 has a voltage drop of more than 7.6%.",
        "The span P1–P2 is overloaded.",
    ]


def random_tree(seed, count, **changes):
    rng = np.random.default_rng(seed)
    poles_m = rng.uniform(0, 300, (count, 2))
    drops = rng.integers(count, size=3 * count)
    houses = [(*poles_m[pole] + 2, {"peak_kw": rng.uniform(0.2, 3)}) for pole in drops]
    parents = [int(rng.integers(max(0, at - 2), at)) for at in range(1, count)]
    is_single = [False]
    for parent in parents:
        is_single.append(is_single[parent] or rng.random() < 0.2)
    spans = [(p, at, THIN if is_single[at] else THREE) for at, p in enumerate(parents, 1)]
    return village_of(houses, **changes), poles_m, spans, drops


@pytest.mark.parametrize("seed", range(4))
def test_conductors_are_the_cheapest_of_all_choices(seed):
    project, poles_m, spans, drops = random_tree(seed, 5, village__allow_for_imbalance=False)
    project = changed(
        project, village__conductors=project.village.conductors[::2], village__voltage_drop=0.03
    )
    names, costs = [c.name for c in project.village.conductors], {}
    for choice in itertools.product(range(4), repeat=4):
        own = [(a, b, names[at]) for (a, b, _), at in zip(spans, choice, strict=True)]
        analysis = by_hand(project, poles_m, own, drops)
        if not [m for m in messages(analysis) if "voltage" in m or "phase" in m or "overl" in m]:
            costs[choice] = analysis.network_cost
    found = cheapest_conductors(
        rules_of(analysis.inputs), analysis.layout, analysis.parent, np.full(5, -1)
    )
    assert 1 < len(costs) < 4**4
    assert costs[tuple(found[1:])] == pytest.approx(min(costs.values()))


def test_equal_customers_share_the_phases_evenly_all_along_a_line():
    poles_m, drops = [(40 * at, 0) for at in range(11)], [1 + at // 2 for at in range(20)]
    project = village_of([(40 * pole, 5) for pole in drops])
    analysis = by_hand(project, poles_m, [(at, at + 1, THREE) for at in range(10)], drops)
    assert np.ptp(assign_phases(analysis).peaks_kw, axis=1).max() == pytest.approx(0.3)


def test_a_single_phase_branch_has_one_phase_and_a_mill_has_three():
    project = village_of([(80, 5), (120, 5), (120, -5), (40, 5), (40, -5, {"peak_kw": 15})])
    spans = [(0, 1, THREE), (1, 2, THIN), (2, 3, THIN)]
    analysis = by_hand(project, [(40 * at, 0) for at in range(4)], spans, [2, 3, 3, 1, 1])
    *branch, near, mill = Lists(analysis).customers()["phase"]
    assert len(set(branch)) == 1 and near != branch[0] and mill == "All three"
    assert Lists(analysis).spans()["phase"] == ["All three", branch[0], branch[0]]


@pytest.mark.parametrize("seed", range(5))
def test_each_phase_drops_as_in_power_grid_model(seed):
    """At 11 kV the drops are so small that the flow is linear."""
    changes = {"village__customer__coincidence": 1, "village__voltage_v": 11_000}
    analysis = by_hand(*random_tree(seed, 12, **changes))
    ours = PhaseDrops(analysis, assign_phases(analysis)).of_buildings().sum(axis=1)
    exact = unbalanced_drops(analysis, analysis.inputs.peak_kw)
    assert ours == pytest.approx(exact, abs=0.01 * exact.max())


def test_a_trunk_that_feeds_one_phase_gets_a_thicker_conductor():
    project = village_of([(840, 5)] * 10, village__loss_price_per_kwh=0)
    spans = [(0, 1, THREE), (1, 2, THREE), (2, 3, THIN)]
    analysis = by_hand(project, [(0, 0), (700, 0), (800, 0), (840, 0)], spans, [3] * 10)
    project = changed(project, village__voltage_drop=0.06)
    tighter = by_hand(project, analysis.layout.poles_m, spans, [3] * 10)
    assert analysis.voltage_drop.max() < 0.02
    assert Lists(analysis).phase_drops.of_buildings().max() == pytest.approx(0.0174 * 4.2, rel=1e-3)
    assert with_every_phase_held(analysis).network_cost == analysis.network_cost
    held = with_every_phase_held(tighter)
    assert 0.05 < Lists(held).phase_drops.of_buildings().max() <= 0.057


def test_spare_capacity_is_the_growth_that_reaches_a_limit():
    (spare,) = Lists(at_the_end(10, 200, THIN)).feeders()["spare"]
    grown = at_the_end(10, 200, THIN, village__customer__peak_kw=0.3 * (1 + spare))
    assert grown.voltage_drop.max() == pytest.approx(0.076, rel=1e-3)


def pole(name, x_m, y_m, **more):
    return {"name": name, "x_m": x_m, "y_m": y_m, **more}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"village__conductors": []}, "There is no conductor. Add one."),
        ({"village__pinned": [pole("A", 20, 5.5)]}, '"A" is within 1 m of a building. Move it.'),
        ({"village__pinned": [pole("A", 0, 0), pole("A", 9, 9)]}, '"A" is used twice'),
        (
            {"village__existing_spans": [{"from": "A", "to": "B", "conductor": THIN}]},
            'There is no pinned pole "A"',
        ),
        (
            {
                "village__pinned": [
                    pole(n, 0, 9 * at, power_house=True) for at, n in enumerate("AB")
                ],
                "village__existing_spans": [{"from": "A", "to": "B", "conductor": THIN}],
            },
            "joins two power houses",
        ),
        ({"site__nodes": [{"name": "Grid"}]}, "There is no building to connect"),
        ({"site__nodes": [{"name": "Grid"}, {"name": "Hut"}]}, '"Hut" has no position'),
    ],
)
def test_what_stands_in_the_way_of_a_run_is_named(changes, words):
    project = village_of([(20, 0, {"outline_m": box(5, 5)})], **changes)
    assert words in STUDIES["village"].check(project)[0].message
