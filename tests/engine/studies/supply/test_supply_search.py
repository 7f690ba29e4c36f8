"""Whole runs, against published optima, HiGHS, enumeration and their own limits."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from engine import api
from engine.errors import InfeasibleError
from engine.readers.case import example_path, read_case
from engine.studies.registry import STUDIES
from engine.studies.study import Unwatched
from engine.studies.supply.analysis import simulation_of, with_generators_of
from engine.studies.supply.inputs import SupplyInputs
from engine.studies.supply.simulation import SIZE_KEYS, Candidate, Simulation, Simulator
from tests.support.sites import changed, optimize
from tests.support.supplies import CHECK_CASES, check_case, supply_of, synthetic_load, urdb

PEAK_PRICES = {
    "energy": [{"price_per_kwh": 0.12}, {"period": 2, "price_per_kwh": 0.4}],
    "energy_periods": {"weekdays": [1] * 17 + [2] * 5 + [1] * 2},
    "flat_demand": [{"price_per_kw": 15}],
}


def least_cost(result):
    return result.designs[0].value("lifetime_cost")


def sizes(design):
    return [design.value(key) for key in SIZE_KEYS]


@pytest.mark.parametrize(("name", "optimum"), [("site3", 584_155), ("hospital", 1_255_096)])
def test_the_default_finds_the_check_values_and_its_bound_holds(shared, name, optimum):
    result = optimize(check_case(shared, name))
    cost = least_cost(result) * CHECK_CASES[name][-1]
    assert cost * (1 - result.proven_gap) - 1 <= optimum <= cost + 1
    assert result.proven_gap < 0.001 and result.size >= 30


def test_highs_finds_the_check_sizes(shared):
    result = optimize(check_case(shared, "site3"), algorithm="lp")
    assert sizes(result.designs[0]) == pytest.approx([128.67, 0, 0, 19.04, 8.364], rel=2e-4)
    assert least_cost(result) * 9.582162 == pytest.approx(584_155, abs=1)
    assert result.proven_gap < 1e-6


@pytest.mark.long
def test_the_default_agrees_with_highs_under_caps_a_ratchet_and_existing_equipment():
    tariff = PEAK_PRICES | {
        "ratchet_share": 0.9,
        "export": "export price",
        "export_price_per_kwh": 0.05,
    }
    project = supply_of(
        supply__tariff=tariff,
        supply__budget=40_000,
        supply__roof_m2=40,
        supply__land_m2=30,
        supply__pv__existing=4,
        economics__land_price_per_m2=20,
        economics__co2_price_per_t=60,
    )
    default, exact = optimize(project), optimize(project, algorithm="lp")
    assert exact.proven_gap < 1e-5
    assert (
        least_cost(default) * (1 - default.proven_gap) <= least_cost(exact) <= least_cost(default)
    )
    assert least_cost(default) == pytest.approx(least_cost(exact), rel=1e-3)
    for design in (*default.designs, *exact.designs):
        assert design.value("investment") <= 40_000.001 and design.value("area_m2") <= 70.001


@pytest.mark.parametrize("seed", range(4))
def test_a_larger_allowed_size_never_raises_the_least_cost(seed):
    """Beyond what the larger case's proven gap allows."""
    rng = np.random.default_rng(seed)
    project = supply_of(synthetic_load(10, seed), supply__tariff=PEAK_PRICES)
    key = f"supply__{('pv', 'battery', 'inverter', 'pv')[seed]}__maximum"
    maximums = [0, *np.sort(rng.uniform(1, 25, 2)), None]
    results = [optimize(changed(project, **{key: most})) for most in maximums]
    for smaller, larger in zip(results, results[1:], strict=False):  # noqa: RUF007
        assert least_cost(larger) * (1 - larger.proven_gap) <= least_cost(smaller)
        assert larger.proven_gap < 0.001
    assert least_cost(results[-1]) < least_cost(results[0])


def test_whole_units_off_the_grid_match_trying_them_all():
    units = {"pv": 10, "genset": 6, "battery": 30, "inverter": 6}
    changes = {f"supply__{kind}__unit_size": size for kind, size in units.items()}
    project = supply_of(preset="village", supply__ageing__pv_loss_per_year=0, **changes)
    simulator, least = Simulator(SupplyInputs(project)), np.inf
    for *counts, stop_at in product(range(5, 12), range(5), range(3, 9), range(2, 5), (0, 0.3)):
        bought = np.insert(np.multiply(counts, list(units.values())), 1, 0)[None] * 1.0
        life = Simulation(simulator, Candidate(bought, stop_at=float(stop_at)))
        least = min(least, life.lifetime_cost if life.short_share <= 0.01 else np.inf)
    result = optimize(project)
    assert least_cost(result) <= least * 1.001 < np.inf and result.proven_gap is None
    assert all(d.value("battery_kwh") % 30 == d.value("pv_kw") % 10 == 0 for d in result.designs)


@pytest.mark.parametrize("preset", ["village", "campus"])
def test_a_hut_and_a_town_get_a_sensible_design_with_no_setting_touched(preset):
    found = {}
    for mean_kw in (1 / 24, 50, 20_000):
        design = optimize(
            supply_of(synthetic_load(mean_kw), preset=preset), generations=15
        ).designs[0]
        assert design.value("saving") > 0 and design.value("unserved_kwh") <= 87.6 * mean_kw
        assert not 0 < design.value("genset_kw") < 1
        found[mean_kw] = design.value("lcoe_per_kwh")
    assert found[20_000] == pytest.approx(found[50], rel=0.05)
    assert found[50] * 0.99 <= found[1 / 24] <= found[50] * 1.3


def test_growth_is_seen_and_a_second_stage_defers_the_investment():
    today = supply_of(preset="village")
    grown = changed(today, supply__growth__demand=0.06)
    staged = changed(grown, supply__growth__second_stage_year=8)
    flat, once, twice = (optimize(one, generations=15) for one in (today, grown, staged))
    assert least_cost(twice) < 0.97 * least_cost(once) and twice.designs[0].value("later_pv_kw") > 0
    assert twice.designs[0].value("investment") < once.designs[0].value("investment")
    simulator = Simulator(SupplyInputs(grown))
    assert once.size >= 30
    for_today = replace(Candidate.of(simulator.inputs, flat.designs[0]), caps_kw=None)
    assert Simulation(simulator, for_today).short_share > 0.01
    assert all(simulation_of(simulator, design).short_share <= 0.01 for design in once.designs)


@pytest.mark.parametrize("has_genset", [True, False])
def test_every_design_meets_a_backup_target_and_the_second_front_prices_it(has_genset):
    project = supply_of(supply__tariff=PEAK_PRICES, supply__genset__allowed=has_genset)
    result = optimize(changed(project, supply__backup__target_h=48), generations=10)
    assert min(design.value("survived_h") for design in result.designs) >= 48
    assert (result.designs[0].value("genset_kw") > 0) == has_genset
    assert least_cost(result.second_front) == pytest.approx(least_cost(optimize(project)), rel=2e-3)
    assert least_cost(result) > least_cost(result.second_front)


def test_a_weak_grid_trades_cost_against_unserved_energy():
    result = optimize(supply_of(supply__connection__kind="weak grid"), generations=10)
    unserved_kwh = result.front()[:, 2]
    assert unserved_kwh.min() == 0 < unserved_kwh[0] <= 876


@pytest.mark.parametrize("name", ["south_central_lp1", "reopt_multi_tier", "fpl_gsld1"])
def test_no_bound_is_claimed_for_tiers_or_net_metering(shared, name):
    result = optimize(
        supply_of(synthetic_load(80), supply__tariff=urdb(shared, name)), generations=5
    )
    assert result.proven_gap is None and result.designs[0].value("saving") >= 0


def test_a_target_that_the_budget_cannot_buy_says_so():
    project = supply_of(preset="village", supply__budget=500)
    with pytest.raises(InfeasibleError, match=r"The nearest leaves .* Raise the budget"):
        optimize(project, generations=2)


def test_with_nothing_allowed_the_one_design_is_the_grid():
    off = {f"supply__{kind}__allowed": False for kind in ("pv", "battery")}
    (design,) = optimize(supply_of(10, **off)).designs
    assert sizes(design) == [0] * 5 and design.value("yearly_bill") == pytest.approx(13_140)


def test_one_seed_gives_one_result_and_a_stopped_run_keeps_designs():
    project = supply_of(supply__tariff=PEAK_PRICES, supply__connection__kind="weak grid")
    assert optimize(project, generations=2).designs == optimize(project, generations=2).designs

    class Impatient(Unwatched):
        def wants_stop(self):
            return True

    result = STUDIES["supply"].run(project, Impatient())
    assert result.stopped_early and result.size


def test_the_example_is_linear_and_its_pv_goes_into_the_cable_network():
    project = read_case(example_path("supply")).project
    result = optimize(project)
    design, tables = result.designs[0], api.tables(project, result, 0)
    assert result.proven_gap < 0.005 and result.size >= 30 and "invented" in project.credit
    assert tables["bill"]["total"].sum() == pytest.approx(design.value("yearly_bill"))
    paid = tables["costs"].sum(axis=1).to_numpy()
    assert paid @ 1.0624 ** -np.arange(26.0) == pytest.approx(least_cost(result))
    network = with_generators_of(project, project, design)
    (pv,) = network.generators
    assert STUDIES[network.study].check(network) == [] and network.study == "network"
    output_kw = pv.units * network.profiles[pv.profile].power_kw.values
    assert output_kw == pytest.approx(
        design.value("pv_kw") / 50 * project.profiles["pv"].power_kw.values
    )
