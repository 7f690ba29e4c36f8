"""In a sentence, what a run takes from each of the shared tabs."""

from components.site.site_plan import is_of_customers
from components.widgets import words
from engine.errors import isolated
from engine.model.project import Project
from engine.model.series import to_year
from engine.model.site import Site, building_rows
from engine.studies.registry import STUDIES
from engine.studies.site_load import load_faults, load_kw_of, loads_of


def nodes(project: Project) -> str:
    site = project.site
    if not (rows := building_rows(site)):
        return ""
    has_outlines = any(site.nodes[row].outline_m for row in rows)
    counts = len(rows if has_outlines else site.nodes), len(site.roads), len(site.keep_out)
    said = words.counts(counts, ("building" if has_outlines else "node", "road", "keep-out area"))
    if left_out := sum(site.nodes[row].left_out for row in rows):
        said += f"; {left_out:,} left out"
    if is_of_customers(project) and not site.roads:
        return f"{said}. With no roads, every pole costs the extra for being off the road."
    if "cables" not in STUDIES[project.study].parts:
        return f"{said}."
    return f"{said}. The supply comes in at “{isolated(site.grid_node)}”." + (
        " Unless you have placed that, it is at the map's centre."
        * (has_outlines and site.grid_node == Site().grid_node)
    )


def loads(project: Project) -> str:
    if load_faults(project):
        return ""
    load_kw, used = load_kw_of(project), loads_of(project)
    names = list(dict.fromkeys(name for name, _ in used))
    source = words.names(names) if len(names) < 4 else words.counted(len(names), "profile")
    shared = f", shared among {len(used):,} nodes" * (len(names) == 1 < len(used))
    return (
        f"{words.amount(load_kw.sum() * to_year(len(load_kw)), 'kWh')} a year with a peak of "
        f"{words.amount(load_kw.max(), 'kW')}, from {source}{shared}."
    )


def weather(project: Project) -> str:
    if not (own := project.weather):
        return "None, so the run plans the network alone." * is_of_customers(project)
    parts = []
    if sun := own.sunshine_w_m2:
        parts.append(f"{words.amount(sun.values.sum() / 1000, 'kWh/m²')} of sunshine")
    if wind := own.wind_speed_ms:
        parts.append(f"a mean wind of {words.amount(wind.values.mean(), 'm/s')}")
    return f"{words.joined(parts) or 'No sun or wind'}, from {isolated(own.source or 'a file')}."


def grid(project: Project) -> str:
    buses, lines = len(project.grid.buses), len(project.grid.branches)
    return f"{buses:,} buses and {words.counted(lines, 'line')}." * bool(buses)


def prices(project: Project) -> str:
    own = project.economics
    said = f"{own.lifetime_years} years at {100 * own.discount_rate:.3g}%"
    if own.energy_price_per_kwh is not None:
        price = words.amount(own.energy_price_per_kwh, isolated(own.currency))
        said += f", with energy at {price} per kWh"
    return f"{said}." + f" Prices began as the {project.preset} defaults." * bool(project.preset)
