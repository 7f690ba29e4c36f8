"""One design's hours and money, by hand and by their invariants."""

import numpy as np
import pytest

from engine.physics import dispatch as d
from engine.physics.grid_dispatch import GRID_KW
from engine.studies.registry import STUDIES
from engine.studies.supply.inputs import SupplyInputs
from engine.studies.supply.simulation import Candidate, Simulation, Simulator, doing_nothing
from tests.support.supplies import HOUR, supply_of, synthetic_load, synthetic_sun

LOSSLESS = {
    "equipment__battery__round_trip_efficiency": 1,
    "equipment__battery__depth_of_discharge": 1,
    "equipment__battery__self_discharge_per_h": 0,
    "equipment__inverter__efficiency": 1,
    "supply__ageing__battery_loss": 0,
    "supply__ageing__pv_loss_per_year": 0,
}
EVENINGS_OFF = {
    "supply__connection__kind": "weak grid",
    "supply__weak_grid__kind": "schedule",
    "supply__weak_grid__schedule": [{"from_hour": 18, "to_hour": 24}],
}


def simulated(project, *stages, **levels):
    """Each stage is PV, wind, genset, battery and inverter."""
    simulator = Simulator(SupplyInputs(project))
    return Simulation(simulator, simulator.tuned(Candidate(np.array(stages, float), **levels)))


def test_the_weak_grid_check_value():
    life = simulated(supply_of(10, **LOSSLESS, **EVENINGS_OFF), [0, 0, 0, 40, 10])
    assert life.unserved_kwh == pytest.approx(7300)


def test_a_random_outage_is_not_foreseen_so_a_backup_must_be_kept():
    rates = [{"price_per_kwh": 0.1}, {"period": 2, "price_per_kwh": 0.5}]
    project = supply_of(
        10,
        supply__connection__kind="weak grid",
        supply__tariff={"energy": rates, "energy_periods": {"weekdays": [1] * 8 + [2] * 16}},
    )
    none, kept = (simulated(project, [0, 0, 0, 80, 20], backup_level=level) for level in (0, 1))
    assert kept.unserved_kwh < 0.75 * none.unserved_kwh and kept.lifetime_cost > none.lifetime_cost


def test_a_battery_shaves_a_peak_by_its_energy():
    """60 kWh take 20 kW off three hours."""
    load_kw = np.where((HOUR >= 18) & (HOUR < 21), 50.0, 10)
    project = supply_of(load_kw, supply__tariff={"flat_demand": [{"price_per_kw": 10}]}, **LOSSLESS)
    bill = simulated(project, [0, 0, 0, 60, 40]).bills[0]
    assert bill.flat_demand == pytest.approx(np.full(12, 300), rel=2e-3)


def test_diesel_alone_by_hand():
    """11 kW carry 10 and the reserve. 15,000 hours last 1.71 years, so 5.84 sets are used up."""
    project = supply_of(
        10, preset="village", economics__discount_rate=0, economics__lifetime_years=10
    )
    life = doing_nothing(Simulator(SupplyInputs(project)))
    fuel_l = 8760 * (10 * 0.273 + 11 * 0.033)
    assert (life.short_share, life.kpis()["fuel_l"]) == (0, pytest.approx(fuel_l))
    assert life.lifetime_cost == pytest.approx(10 * (1.7 * fuel_l + 11 * 25) + 5.84 * 11 * 350)
    assert life.co2_t.sum() == pytest.approx(10 * fuel_l * 2.68 / 1000)


def test_the_reserve_starts_a_genset_at_its_minimum_load_or_counts_as_short():
    """PV covers the load, but 25% of it may fail, and the load may rise by 10%."""
    project = supply_of(10, np.ones(8760), "village", **LOSSLESS)
    assert simulated(project, [12, 0, 0, 0, 0]).short_share == pytest.approx((11 - 9) / 10)
    life = simulated(project, [12, 0, 5, 0, 0])
    assert (life.short_share, life.kpis()["diesel_kwh"]) == (0, pytest.approx(8760 * 0.2 * 5))


def test_cycles_end_a_batterys_life_before_its_years():
    project = supply_of(10, supply__ageing__battery_cycles=1825, **LOSSLESS, **EVENINGS_OFF)
    life = simulated(project, [0, 0, 0, 40, 10])
    assert np.flatnonzero(life.cash_flows["Battery"].round(3)).tolist() == [0, 5, 10, 15, 20]


def test_growth_and_a_second_stage_by_hand():
    growth = {"demand": 0.05, "grid_price": 0.02, "equipment_price": -0.1, "second_stage_year": 10}
    project = supply_of(
        10, np.full(8760, 0.2), supply__growth=growth, supply__pv__existing=5, **LOSSLESS
    )
    flows = simulated(project, [10, 0, 0, 0, 0], [20, 0, 0, 0, 0]).cash_flows
    year = np.arange(25)
    bought_kw = 10 * 1.05**year - 0.2 * np.where(year < 10, 15, 35)
    assert flows["Grid"][1:] == pytest.approx(8760 * 0.15 * 1.02**year * bought_kw)
    assert flows["PV"][[0, 10]] == pytest.approx([19_200, 38_400 * 0.9**10])
    assert flows["O&M"][[0, 10, 11]].tolist() == [0, 15 * 20, 35 * 20]
    assert flows["Salvage"][-1] == pytest.approx(-38_400 * 0.9**25 * 10 / 25)


def test_pv_degrades():
    life = simulated(supply_of(10, np.full(8760, 0.5)), [10, 0, 0, 0, 0])
    year = np.arange(25)
    exact = 8760 * 0.15 * (10 - 5 * 0.995**year) @ 1.0624 ** -(year + 1.0)
    assert life.cash_flows["Grid"] @ life.life.discount == pytest.approx(exact)


@pytest.mark.parametrize("seed", range(18))
def test_energy_balances_and_every_limit_holds_in_every_hour(seed):
    rng = np.random.default_rng(seed)
    tariff = {
        "hourly_prices": rng.uniform(-0.02, 0.4, 8760),
        "export": rng.choice(["none", "export price", "net metering"]),
        "export_price_per_kwh": 0.05,
        "flat_demand": [{"price_per_kw": 12}] * (seed % 2),
    }
    connection = {
        "kind": ("good grid", "weak grid", "no grid")[seed % 3],
        "import_limit_kw": rng.choice([12, 100]),
        "export_limit_kw": 4,
    }
    load_kw, sun = synthetic_load(10, seed), synthetic_sun(seed)
    project = supply_of(load_kw, sun, supply__tariff=tariff, supply__connection=connection)
    sizes = rng.uniform(0, [60, 0, 20, 120, 25]) * (rng.random(5) > 0.2)
    life = simulated(
        project, sizes, backup_level=rng.choice([0, 0.4]), stop_at=rng.choice([0, 0.7])
    )
    inputs = life.inputs
    for (load, pv, _), rows in zip(inputs.hours, life.flows, strict=True):
        flows, grid_kw = d.Flows(*rows[:GRID_KW]), rows[GRID_KW]
        given = sizes[0] * pv + flows.genset_kw + flows.battery_kw + grid_kw - flows.spilled_kw
        assert given + flows.unserved_kw == pytest.approx(load, abs=1e-8)
        assert 0 <= flows.charge_kwh.min() <= flows.charge_kwh.max() <= 0.72 * sizes[3] + 1e-8
        assert np.abs(flows.battery_kw).max() <= min(sizes[3:]) + 1e-8
        drawn = np.maximum(
            flows.battery_kw / inputs.efficiency, flows.battery_kw * inputs.efficiency
        )
        kept = 1 if inputs.has_grid else 1 - 0.00005
        assert kept * flows.charge_kwh[:-1] - drawn[1:] == pytest.approx(
            flows.charge_kwh[1:], abs=1e-8
        )
        assert drawn.sum() <= 1e-5  # it ends no emptier than it began
        assert not grid_kw[inputs.is_down].any()
        assert -4 * (tariff["export"] != "none") <= grid_kw.min()
        assert grid_kw.max() <= connection["import_limit_kw"]
        running_kw = flows.genset_kw[flows.genset_kw > 0]
        assert ((running_kw >= 0.15 * sizes[2] - 1e-9) & (running_kw <= sizes[2] + 1e-9)).all()


def test_with_no_reserve_it_runs_as_the_island_does():
    project = supply_of(
        preset="village", supply__load_reserve=0, supply__renewables_reserve=0, **LOSSLESS
    )
    life = simulated(project, [40, 0, 12, 60, 15], stop_at=0.6)
    plant = d.Plant(12.0, 2.4, 60.0, 15.0, 1.0, 1.0, 1.0)
    totals = d.simulate(np.array([[40, 0, 1, 1, 0, 0.6]]), d.Hours(*life.inputs.hours[0]), plant)
    assert life.totals[0, : d.TOTALS] == pytest.approx(totals[0])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"supply__pv_profile": None}, "There is no weather with sunshine."),
        ({"supply__backup__critical_profile": "ward"}, 'There is no profile "ward".'),
        ({"economics__energy_price_per_kwh": None}, "Energy has no price."),
        ({"supply__growth__second_stage_year": 25}, "fewer years than the project's life"),
        ({"supply__tariff__hourly_prices": [1] * 24}, "24 prices for 8,760 hours"),
        ({"profiles": {n: {"power_kw": [1] * 48} for n in ("load", "sun")}}, "has 48 hours"),
        (EVENINGS_OFF | {"supply__weak_grid__kind": "uploaded series"}, "no series of outages"),
        (EVENINGS_OFF | {"search__algorithm": "lp"}, "cannot model outages"),
    ],
)
def test_what_stands_in_the_way_of_a_run_is_named(changes, words):
    assert words in STUDIES["supply"].check(supply_of(**changes))[0].message
