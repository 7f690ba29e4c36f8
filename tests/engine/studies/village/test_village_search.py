"""Whole runs. Every design is checked by code that the search does not use."""

import numpy as np
import pytest

from engine.errors import InfeasibleError
from engine.model.sweep import SweepPlan
from engine.readers.case import example_path, read_case
from engine.studies.registry import STUDIES
from engine.studies.study import Unwatched
from engine.studies.sweeps import Sweep, variants_of
from tests.support.mapped_sites import box, random_map
from tests.support.sites import changed, optimize
from tests.support.unbalanced_flow import shared_loads_kw, unbalanced_drops
from tests.support.villages import analysed, hamlet, messages, strewn_village, village_of

VILLAGE = STUDIES["village"]


def checked(project, **search):
    """The result, whose designs all keep the rules and state their own cost."""
    result = optimize(project, **search)
    assert_valid(project, result)
    return result


def assert_valid(project, result):
    for design in result.designs:
        analysis = analysed(project, design)
        assert messages(analysis) == []
        assert analysis.network_cost == pytest.approx(design.value("network_cost"), rel=1e-5)
    costs, left_out = result.front().T
    assert (np.diff(costs) > 0).all() and (np.diff(left_out) < 0).all()


@pytest.mark.parametrize(
    ("name", "generations", "most_excess"),
    [("junacatal/case", 4, 0.015), ("tatumbla/peer", 2, 0.025), ("peace-island/case", 1, 0.01)],
)
def test_real_villages_pass_the_independent_check(
    shared, score_village, tmp_path, name, generations, most_excess
):
    """These runs are a fraction of the benchmark's, so their bounds are wider than its targets."""
    case = shared / "villages" / f"{name}.toml"
    result = optimize(read_case(case).project, generations=generations)
    (tmp_path / "result.json").write_text(result.to_json())
    assert score_village.score(case, tmp_path / "result.json") < most_excess
    assert 20 <= result.size <= 40
    assert result.front()[[0, -1], 1].tolist() == [len(result.designs[0].drops) // 2, 0]


def test_the_example_holds_its_voltage_in_an_unbalanced_flow():
    project = changed(read_case(example_path("village")).project, weather=None)
    assert "assumed" in project.credit and "OpenStreetMap" in project.credit
    worst = {}
    for allows in (True, False):
        own = changed(project, village__allow_for_imbalance=allows, village__loss_price_per_kwh=0)
        analyses = [analysed(own, design) for design in checked(own, generations=1).designs]
        worst[allows] = max(unbalanced_drops(a, shared_loads_kw(a)).max() for a in analyses)
    assert 0.07 < worst[True] <= 0.08 < worst[False]


@pytest.mark.parametrize("seed", range(8))
def test_any_map_under_any_rules_gives_valid_designs(seed):
    rng = np.random.default_rng(seed)
    project = random_map(seed, count=24).for_study("village")
    nodes = [node.model_dump() for node in project.site.nodes]
    for node in nodes[1:]:
        draw = rng.random()
        node |= {"must_connect": draw < 0.1, "left_out": draw > 0.9, "peak_kw": rng.uniform(0.1, 4)}
    project = changed(
        project,
        site__nodes=nodes,
        village__avoid_buildings=bool(seed % 4),
        village__longest_span_m=rng.uniform(20, 70),
        village__longest_drop_m=rng.uniform(12, 35),
        village__most_drops_per_pole=int(rng.integers(1, 7)),
        village__voltage_drop=rng.uniform(0.02, 0.1),
        village__prices__power_house=rng.choice([0, 500, 20_000]),
    )
    result = checked(project, generations=1, seed=seed)
    never = sum(node["left_out"] for node in nodes)
    assert result.front()[-1, 1] == never + len(result.unreachable or ()) and result.size > 8


def test_a_row_of_houses_gets_its_known_optimum():
    """Drops of 30 m reach 60 of the 360 m between the outer two; 6 spans of 50 m do the rest."""
    prices = {"off_road_extra": 0, "angle_extra": 0, "drop_per_m": 0}
    project = village_of(
        [(0, 0), (180, 0), (359, 0)], village__prices=prices, village__loss_price_per_kwh=0
    )
    best = checked(project, generations=30).designs[-1]
    assert best.value("pole_count") == 7
    assert best.value("network_cost") == pytest.approx(20_450 + 7 * 200 + 299 * 1.6, abs=2)


def test_the_same_seed_gives_the_same_front():
    first, again, other = (optimize(hamlet(), seed=seed).designs for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    "buildings",
    [
        [(10, 10)],
        [(10, 10, {"outline_m": box(40, 30)})],
        [(5, 5)] * 20,
        [(5, 5, {"outline_m": box(4, 3)})] * 9,
        [(25 * at, 0) for at in range(8)],
        [(0, 0), (30, 0), (0, 30), (2500, 900)],
        [(0, 0), (30, 0), (0, 30), (40_000, 0)],
    ],
    ids=["one", "one large", "equal points", "equal outlines", "a row", "far", "very far"],
)
def test_odd_sites_connect_everyone(buildings):
    result = checked(village_of(buildings))
    assert result.front()[-1, 1] == 0 and result.notes == ()


def test_a_site_with_no_place_on_earth_has_poles_in_metres():
    (design,) = checked(village_of([(500, 700)], site__origin=None)).designs
    assert np.hypot(*np.subtract(design.poles[0], (500, 700))) < 2


def test_a_far_group_gets_its_own_power_house_only_if_that_is_cheaper():
    houses = [(x + 30 * at, 0) for x in (0, 900) for at in range(4)]
    counts = [
        checked(village_of(houses, village__prices__power_house=price)).designs[-1]
        for price in (2000, 20_000)
    ]
    assert [design.value("power_house_count") for design in counts] == [2, 1]


def test_the_buildings_that_cost_most_are_left_out_first_unless_they_must_be_connected():
    houses = [(20 * at, 0) for at in range(7)]
    for must, first_out in ((False, {7}), (True, set(range(7)))):
        result = checked(village_of([*houses, (600, 0, {"must_connect": must})]))
        assert result.designs[-2].drops.index(None) in first_out
        assert result.front()[0, 1] == 4


def test_a_building_that_no_pole_can_reach_is_left_out_with_the_reason():
    lake = (200, -100, 400, -100, 400, 100, 200, 100)
    result = checked(village_of([(0, 0), (30, 0), (300, 0)], keep_out=[lake]))
    assert list(result.unreachable) == ["B3"] and result.front()[-1, 1] == 1
    assert result.notes == (
        'No design reaches "B3". No pole can stand within 30 m of it. Allow a longer drop, or '
        "change the keep-out areas.",
    )
    with pytest.raises(InfeasibleError, match="No building can be reached"):
        optimize(village_of([(300, 0)], keep_out=[lake]))


@pytest.mark.parametrize(
    ("width_m", "most", "houses", "left_out"), [(40, 1, 1, 0), (90, 2, 2, 0), (90, 1, 1, 1)]
)
def test_a_span_crosses_a_narrow_river_but_not_a_wide_one(width_m, most, houses, left_out):
    river = (100, -9000, 100 + width_m, -9000, 100 + width_m, 9000, 100, 9000)
    project = village_of(
        [(0, 0), (30, 0), (300, 0)], keep_out=[river], village__most_power_houses=most
    )
    result = checked(project)
    best = result.designs[-1]
    assert (best.value("power_house_count"), best.value("unconnected")) == (houses, left_out)
    assert ("Allow another power house" in " ".join(result.notes)) == bool(left_out)


def test_a_voltage_that_cannot_be_held_says_what_would_help():
    def mills(**more):
        houses = [(1200 * at, 0, {"peak_kw": 60, **more}) for at in range(3)]
        return village_of(houses, village__most_power_houses=1)

    (note,) = checked(mills()).notes
    assert "allow more than 1 power house" in note and "thicker conductor" in note
    assert checked(changed(mills(), village__most_power_houses=3)).notes == ()
    for generations in (1, 3):
        with pytest.raises(InfeasibleError, match="Allow more power houses"):
            optimize(mills(must_connect=True), generations=generations)


@pytest.mark.parametrize("reports", [0, 1, 3, 15, 28])
def test_a_run_that_is_stopped_keeps_valid_designs(reports):
    class Stopping:
        seen = 0

        def report(self, progress):
            self.seen += 1
            if found := progress.result():
                assert_valid(project, found)

        def wants_stop(self):
            return self.seen > reports

    project = strewn_village(30)
    result = VILLAGE.run(project, Stopping())
    assert result.stopped_early and result.size > 10
    assert_valid(project, result)


def test_pinned_poles_and_power_houses_stay():
    pinned = [
        {"name": "Plot", "x_m": -60, "y_m": 55, "power_house": True},
        {"name": "Corner", "x_m": 100.5, "y_m": 70},
    ]
    project = hamlet(village__pinned=pinned)
    for design in checked(project, generations=2).designs:
        analysis = analysed(project, design)
        assert analysis.pin[analysis.layout.power_houses].tolist() == [0] and 1 in analysis.pin


def test_an_existing_network_is_paid_for_and_extended():
    poles = [{"name": f"E{at}", "x_m": 60 * at, "y_m": 0, "existing": True} for at in range(3)]
    poles[0]["power_house"] = True
    spans = [{"from": f"E{at}", "to": f"E{at + 1}", "conductor": "ABC 4x50"} for at in range(2)]
    project = hamlet(village__pinned=poles, village__existing_spans=spans)
    result = checked(project, generations=2)
    fewest, everyone = (analysed(project, result.designs[at]) for at in (0, -1))
    assert {name for name, cost in fewest.costs.items() if cost} <= {
        "Drops",
        "Connections",
        "Losses",
    }
    assert everyone.is_connected.all() and (~everyone.is_new_span).sum() == 2
    assert everyone.costs["Power houses"] == 0 < everyone.costs["Poles"]


def test_an_existing_conductor_that_is_too_thin_is_replaced_at_its_price():
    poles = [
        {"name": "A", "x_m": 0, "y_m": 0, "power_house": True},
        {"name": "B", "x_m": 300, "y_m": 0},
    ]
    project = village_of(
        [(300, 10, {"peak_kw": 30})],
        village__pinned=[pole | {"existing": True} for pole in poles],
        village__existing_spans=[{"from": "A", "to": "B", "conductor": "ABC 2x25"}],
        village__loss_price_per_kwh=0,
    )
    (design,) = checked(project).designs
    assert [span.conductor for span in design.spans] == ["ABC 4x35"]  # 4x25 would drop 8.3%
    assert design.value("network_cost") == pytest.approx(300 * 3.9 + 10 + 150, abs=0.01)


def test_substrates_and_prey_can_be_swept():
    project = hamlet()
    labels = [v.label for v in variants_of(SweepPlan(kind="alone"), project, VILLAGE)]
    assert labels == ["POLES", "LINES", "WHO", "HOUSES", "All substrates"]
    assert len(variants_of(SweepPlan(kind="prey"), project, VILLAGE)) == 16
    plan = SweepPlan(kind="combinations", together=2, seeds=1, generations=1)
    sweep = Sweep(project, plan, VILLAGE, Unwatched()).run()
    assert len(sweep.trials) == 7 and all(trial.front for trial in sweep.trials)
    settled = optimize(project, substrates=["WHO"], generations=3).history.settled
    assert set(settled) == {"WHO", "brooding", "budding"}
