"""The power plant at each power house of a village design."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InfeasibleError
from engine.model.base import revised
from engine.model.finance import Ledger
from engine.model.project import Project
from engine.model.result import Design, PowerPlant
from engine.model.series import HOURS_PER_YEAR, Series
from engine.model.site import Profile, Site
from engine.model.supply import KINDS, NO_GRID, Backup, Connection
from engine.physics import dispatch as d
from engine.physics.demand import uptake
from engine.physics.generation import weather_output_per_kw
from engine.studies.plant_kpis import plant_ledger
from engine.studies.supply.cheapest import cheapest
from engine.studies.supply.inputs import SupplyInputs, has_output, is_used
from engine.studies.supply.simulation import STAGE_KEYS, Candidate, Simulation, Simulator
from engine.studies.village.analysis import NONE, Analysis

_SIMILAR = 1.5  # a load within this factor of one that is sized starts from that one's plant
_DAYS_A_MONTH = 365 / 12


@dataclass(frozen=True)
class House:
    """A power house, and what it feeds."""

    pole: int
    counts: Ints  # by class
    design_load_kw: float
    losses_kw: float  # at that load
    is_largest: bool


@dataclass(frozen=True)
class Plant:
    house: House
    life: Simulation
    sold_kwh: Floats  # by year


def houses_of(analysis: Analysis) -> Iterator[House]:
    """Those that have customers."""
    layout, inputs = analysis.layout, analysis.inputs
    fed_from = np.where(analysis.is_connected, analysis.power_house[layout.drops], NONE)
    lost_kw = analysis.span_kw**2 * analysis.span_m * inputs.loss_kw_per_kw2_m[layout.conductors]
    largest = layout.power_houses[analysis.load_kw[layout.power_houses].argmax()]
    for pole in layout.power_houses.tolist():
        if (counts := inputs.customers.counts(fed_from == pole)).any():
            own_kw = lost_kw[analysis.power_house[layout.ends[:, 0]] == pole].sum()
            yield House(pole, counts, float(analysis.load_kw[pole]), float(own_kw), pole == largest)


def supply_project(project: Project, load_kw: Floats) -> Project:
    """The project as the supply study takes it: off the grid, with one load."""
    supply, demand = project.supply, project.demand
    profiles = {"load": Profile(power_kw=Series(load_kw))}
    growth = revised(
        supply.growth,
        demand=demand.growth,
        first_uptake=demand.first_uptake,
        uptake_years=demand.uptake_years,
    )
    changes = {"connection": Connection(kind=NO_GRID), "backup": Backup(), "growth": growth}
    for source in ("pv", "wind"):
        if (name := getattr(supply, f"{source}_profile")) in project.profiles:
            profiles[source] = project.profiles[name]
            changes[f"{source}_profile"] = source  # type: ignore[assignment]
    supply = revised(supply, **changes)
    return project.model_copy(update={"site": Site(), "profiles": profiles, "supply": supply})


class Plants:
    """It remembers what it has sized, so one thread may size with it."""

    def __init__(self, project: Project, seed: int = 1) -> None:
        base = supply_project(project, np.ones(HOURS_PER_YEAR))
        for source in ("pv", "wind"):  # so that the weather is turned into power once
            is_from_weather = not getattr(base.supply, f"{source}_profile")
            if is_from_weather and is_used(source, base) and has_output(source, base):
                output = Profile(power_kw=Series(np.asarray(weather_output_per_kw(source, base))))
                own = {f"{source}_profile": source, f"{source}_profile_kw": 1}
                profiles, supply = base.profiles | {source: output}, revised(base.supply, **own)
                base = base.model_copy(update={"profiles": profiles, "supply": supply})
        self._base, self._rng = base, np.random.default_rng(seed)
        self._sized: list[Simulation] = []

    def _inputs(
        self, analysis: Analysis, house: House, factor: float
    ) -> tuple[SupplyInputs, float]:
        """And the share of the energy that the lines lose."""
        base, used_kw = self._base, factor * analysis.inputs.customers.load_kw(house.counts)
        # Losses go with the square of the load, so they are taken at the demand of mid-life.
        grown = (1 + base.demand.growth) ** (base.economics.lifetime_years / 2)
        lost_kw = house.losses_kw * grown * (used_kw / house.design_load_kw) ** 2
        # What exists is at the largest power house.
        none = {k: revised(getattr(base.supply, k), existing=0) for k in KINDS}
        short_peak_kw = max(house.design_load_kw, base.supply.short_peak_kw)
        supply = revised(
            base.supply, short_peak_kw=short_peak_kw, **({} if house.is_largest else none)
        )
        profiles = base.profiles | {"load": Profile(power_kw=Series(used_kw + lost_kw))}
        project = base.model_copy(update={"profiles": profiles, "supply": supply})
        return SupplyInputs(project), float(lost_kw.sum() / (used_kw + lost_kw).sum())

    def _most_like(self, inputs: SupplyInputs) -> Simulation | None:
        def distance(life: Simulation) -> float:
            return abs(np.log(life.inputs.mean_kw / inputs.mean_kw))

        nearest = min(reversed(self._sized), key=distance, default=None)
        return nearest if nearest and distance(nearest) < np.log(_SIMILAR) else None

    def size(
        self, analysis: Analysis, is_hurried: Callable[[], bool] = lambda: False
    ) -> list[Plant]:
        plants = []
        for house in houses_of(analysis):
            inputs, loss_share = self._inputs(analysis, house, 1.0)
            if not (life := cheapest(inputs, self._rng, is_hurried, self._most_like(inputs))):
                raise InfeasibleError(
                    "No power plant was found that keeps its limits. Under Sizes and limits, raise "
                    "a maximum or the budget, or allow more kinds of equipment."
                )
            self._sized = [*self._sized[-24:], life]
            plants.append(Plant(house, life, life.served_kwh * (1 - loss_share)))
        return plants

    def as_built(self, analysis: Analysis, design: Design, factor: float = 1.0) -> list[Plant]:
        """A design's plants, with its demand times the factor."""
        plants, stored = [], {plant.pole: plant for plant in design.plants or ()}
        for house in houses_of(analysis):
            (inputs, loss_share), own = self._inputs(analysis, house, factor), stored[house.pole]
            keys = STAGE_KEYS[: len(inputs.life.stage_starts)]
            bought = np.array([[own.sizes[key] for key in stage] for stage in keys])
            life = Simulation(Simulator(inputs), Candidate(bought, stop_at=own.stop_at))
            plants.append(Plant(house, life, life.served_kwh * (1 - loss_share)))
        return plants

    def remember(self, plants: list[Plant]) -> None:
        self._sized += (plant.life for plant in plants)


def _sizes(plant: Plant) -> dict[str, float]:
    stages = zip(STAGE_KEYS, plant.life.candidate.bought.tolist(), strict=False)
    return {key: size for keys, sizes in stages for key, size in zip(keys, sizes, strict=True)}


def supply_ledger(analysis: Analysis, plants: list[Plant], factor: float = 1.0) -> Ledger:
    customers, lives = analysis.inputs.customers, [plant.life for plant in plants]
    counts, demand = np.sum([plant.house.counts for plant in plants], axis=0), customers.demand
    items = lives[0].cash_flows
    paying = counts.sum() * uptake(demand.first_uptake, demand.uptake_years, lives[0].life.length)
    home_kwh = _DAYS_A_MONTH * factor * customers.typical_home_kwh_per_day(counts)
    return plant_ledger(
        {item: np.sum([life.cash_flows[item] for life in lives], axis=0) for item in items},
        sold_kwh=np.sum([plant.sold_kwh for plant in plants], axis=0).round(2).tolist(),
        paying=[0, *paying[1:].round(2)],
        connections=counts.sum(),
        home_kwh_per_month=round(home_kwh, 4),
        unserved_share=sum(life.unserved_kwh for life in lives)
        / sum(life.mean(life.load_kwh) for life in lives),
    )


def with_plants(design: Design, analysis: Analysis, plants: list[Plant]) -> Design:
    """With all of a plan that no financial setting changes."""
    customers, lives = analysis.inputs.customers, [plant.life for plant in plants]
    counts, left_out = customers.counts(analysis.is_connected), customers.counts()
    left_out, sizes = left_out - counts, list(map(_sizes, plants))
    shares = np.array([plant.house.counts.sum() for plant in plants]) / counts.sum()
    generated_kwh = sum(life.served_kwh.sum() for life in lives)
    by_genset_kwh = sum(life.life.spread(life.totals[:, d.GENSET_KWH]).sum() for life in lives)
    figures = {key: sum(own[key] for own in sizes) for key in sizes[0]} | {
        "power_house_cost": analysis.costs["Power houses"],
        "households": counts @ customers.is_home,
        "home_systems": left_out.sum(),
        "home_system_kwh_per_day": left_out @ customers.kwh_per_day,
        "demand_kwh_per_day": counts @ customers.kwh_per_day,
        "fuel_l": sum(life.mean(life.fuel_l) for life in lives),
        "co2_t": sum(life.co2_t.sum() for life in lives),
        "saidi_h": shares @ [life.mean(life.totals[:, d.SHORT_SHARES]) for life in lives],
        "renewable_share": max(1 - by_genset_kwh / generated_kwh, 0),
    }
    stored = (
        PowerPlant(pole=plant.house.pole, sizes=own, stop_at=plant.life.candidate.stop_at)
        for plant, own in zip(plants, sizes, strict=True)
    )
    kpis = (design.kpis or {}) | {key: round(float(value), 6) for key, value in figures.items()}
    return design.model_copy(
        update={"kpis": kpis, "plants": tuple(stored), "supply": supply_ledger(analysis, plants)}
    )
