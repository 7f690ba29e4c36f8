"""The village's whole plan: network, supply and money."""

import numpy as np
import numpy_financial as npf
import pytest

from engine.model.result import Result
from engine.studies.plan import money
from engine.studies.plan.plants import Plants, houses_of, supply_ledger
from engine.studies.registry import FRONTS, STUDIES
from engine.studies.study import Unwatched
from tests.support.sites import changed
from tests.support.villages import analysed, hamlet, strewn_village, village_of, with_sun

STUDY = STUDIES["village"]


@pytest.fixture(scope="module")
def plan():
    project = with_sun(strewn_village(60))
    return project, STUDY.run(project, Unwatched())


def test_every_design_is_costed_and_its_figures_fit_its_cash_flow(plan):
    project, result = plan
    assert result.size > 5 and Result.model_validate_json(result.to_json()) == result
    for design in result.designs:
        kpis = design.kpis
        assert len(design.cash_flow) == 26
        assert kpis["investment"] == pytest.approx(-design.cash_flow[0])
        parts = kpis["network_investment"], kpis["supply_investment"]
        assert min(parts) > 0 and sum(parts) == pytest.approx(kpis["investment"])
        assert kpis["npv"] == pytest.approx(npf.npv(kpis["discount_rate"], design.cash_flow))
        assert kpis["connected"] + kpis["home_systems"] == 60
        assert design.supply.unserved_share <= project.supply.most_unserved
        even = changed(project, finance__tariff_per_kwh=kpis["break_even_tariff_per_kwh"])
        assert money.financed(even, design).value("npv") == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("index", [0, -2, -1])
def test_a_plant_is_as_cheap_as_the_supply_studys_whole_search_finds(plan, index):
    project, result = plan
    design = result.designs[index]
    (plant,) = Plants(project).as_built(analysed(project, design), design)
    alone = changed(plant.life.inputs.project.for_study("supply"), search__generations=15)
    best = STUDIES["supply"].run(alone, Unwatched()).designs[0]
    assert plant.life.lifetime_cost <= 1.015 * best.value("lifetime_cost")


def test_the_plant_carries_the_losses_and_what_is_sold_follows_uptake_and_growth(plan):
    project, result = plan
    design = result.designs[-1]
    (plant,) = Plants(project).as_built(analysed(project, design), design)
    wanted_kwh = 365 * design.value("demand_kwh_per_day")
    assert 1 < plant.life.inputs.load_kw.sum() / wanted_kwh < 1.06
    sold = np.array(design.supply.sold_kwh)[[1, 4, 25]] / wanted_kwh
    assert sold == pytest.approx([0.7, 1.03**3, 1.03**24], rel=0.011)


def test_as_built_it_falls_short_with_high_demand_and_sells_less_with_low(plan):
    project, result = plan
    design = result.designs[-1]
    analysis, plants = analysed(project, design), Plants(project)
    low, same, high = (
        supply_ledger(analysis, plants.as_built(analysis, design, factor), factor)
        for factor in (0.5, 1, 3)
    )
    assert same == design.supply
    assert low.investment == same.investment == high.investment
    assert sum(low.sold_kwh) == pytest.approx(0.5 * sum(same.sold_kwh), rel=0.011)
    assert high.unserved_share > 0.02 > same.unserved_share


def test_home_systems_by_hand(plan):
    project, result = plan
    project = changed(project, demand__growth=0, economics__lifetime_years=9)
    design = result.designs[0].model_copy(
        update={"kpis": {"home_systems": 10, "home_system_kwh_per_day": 2}}
    )
    price = 10 * 60 + 2 * 1200  # they last six years, so half of the second lot is left
    expected = [price, *[0] * 5, price, 0, 0, -price / 2]
    assert money.home_system_costs(project, design) == pytest.approx(expected)


def test_the_main_grid_costs_as_much_at_the_distance_that_is_named(plan):
    project, result = plan
    design = result.designs[-1]
    reach_km = money.break_even_km(project, design)
    grid = money.accounts_of(project, money.extension_ledger(project, design, reach_km))
    assert reach_km > 0 and grid.lifetime_cost == pytest.approx(design.value("lifetime_cost"))
    first = design.value("network_investment") - 20_000 + 8000 + 15_000 * reach_km
    assert grid.investment == pytest.approx(first)


def test_each_of_two_far_hamlets_gets_a_plant_for_its_own_customers():
    houses = [
        (x + far, y)
        for far, end in ((0, 200), (9000, 80))
        for x in range(0, end, 40)
        for y in (-20, 20)
    ]
    project = with_sun(village_of(houses))
    design = STUDY.run(project, Unwatched()).designs[-1]
    counts = [house.counts.sum() for house in houses_of(analysed(project, design))]
    assert sorted(counts) == [4, 10] and len(design.plants) == 2
    assert design.value("pv_kw") == pytest.approx(sum(p.sizes["pv_kw"] for p in design.plants))


def test_with_no_weather_or_no_plant_that_fits_the_network_is_given_alone():
    plain = STUDY.run(hamlet(), Unwatched())
    starved = STUDY.run(with_sun(hamlet(supply__budget=1)), Unwatched())
    for result in (plain, starved):
        assert result.designs[0].cash_flow is None
        assert FRONTS["village"].for_result(result) is FRONTS["village"]
    assert "No power plant was found" in starved.notes[-1]
