"""What must hold before the supply study runs."""

from collections.abc import Iterator

from engine.economics.tariffs import tariff_faults
from engine.errors import Fault
from engine.model.project import Project
from engine.model.series import HOURS_PER_YEAR
from engine.model.supply import NO_GRID, WEAK_GRID
from engine.studies.inputs import hour_faults, lacking_weather, no_such_profile, turbine_faults
from engine.studies.site_load import load_faults, load_kw_of, loads_of
from engine.studies.supply.inputs import SupplyInputs, has_output, is_used
from engine.studies.supply.linear import beyond_linear

_TARIFF = "supply", "tariff"


def supply_faults(project: Project) -> list[Fault]:
    faults = [*_series_faults(project), *turbine_faults(project), *_setting_faults(project)]
    if not faults and project.search.algorithm == "lp":
        for words in beyond_linear(SupplyInputs(project)):
            message = f"The linear program cannot model {words}. Use the default algorithm."
            faults.append(Fault(message, ("search", "algorithm")))
    return faults


def _series_faults(project: Project) -> list[Fault]:
    supply, faults = project.supply, load_faults(project)
    named = {("supply", "backup", "critical_profile"): supply.backup.critical_profile}
    uses_weather = False
    for source, title in (("pv", "PV"), ("wind", "wind")):
        if not is_used(source, project):
            continue
        name = named["supply", f"{source}_profile"] = getattr(supply, f"{source}_profile")  # type: ignore[index]
        uses_weather |= not name and has_output(source, project)
        # Few sites have a wind record, so wind that is merely allowed is passed over.
        if not has_output(source, project) and (source == "pv" or supply.wind.existing):
            message = (
                f"There is no weather with {lacking_weather(source, project)}. Upload a weather "
                f"file, choose a profile of the output, or switch {title} off."
            )
            faults.append(Fault(message, ("weather",)))
    for place, name in named.items():
        if name and name not in project.profiles:
            faults.append(no_such_profile(name, project, place))
    used = [*(name for name, _ in loads_of(project)), *named.values()]
    if faults := faults or list(hour_faults(project, used, uses_weather)):
        return faults
    hours, prices = len(load_kw_of(project)), supply.tariff.hourly_prices
    if hours < HOURS_PER_YEAR:
        message = (
            f"The load has {hours:,} hours, and a supply is sized on a year. Upload a whole one."
        )
        return [Fault(message, ("profiles",))]
    if prices and len(prices) != hours:
        message = f"There are {len(prices):,} prices for {hours:,} hours of load. Replace one."
        return [Fault(message, (*_TARIFF, "hourly_prices"))]
    return []


def _setting_faults(project: Project) -> Iterator[Fault]:
    supply, tariff, economics = project.supply, project.supply.tariff, project.economics
    if supply.connection.kind != NO_GRID:
        yield from tariff_faults(tariff, _TARIFF)
        if not (
            tariff.energy or tariff.hourly_prices or economics.energy_price_per_kwh is not None
        ):
            yield Fault(
                "Energy has no price. Import a tariff, or add a rate.", (*_TARIFF, "energy")
            )
    weak = supply.weak_grid
    if supply.connection.kind == WEAK_GRID and weak.kind == "uploaded series" and not weak.series:
        message = "There is no series of outages. Upload one, or choose another kind."
        yield Fault(message, ("supply", "weak_grid", "kind"))
    if (supply.growth.second_stage_year or 0) >= economics.lifetime_years:
        message = f"Enter fewer years than the project's life of {economics.lifetime_years}."
        yield Fault(message, ("supply", "growth", "second_stage_year"))
    if supply.battery.existing and not (supply.inverter.existing or is_used("inverter", project)):
        message = (
            "The existing battery has no inverter. Enter its power, or allow one to be bought."
        )
        yield Fault(message, ("supply", "inverter", "existing"))
