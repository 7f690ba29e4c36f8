"""What the supply study gives the pages."""

from collections.abc import Iterator

from components.site.shared_tabs import CATALOGUE, DEMAND, LOADS, NODES, WEATHER
from components.studies.interface import StudyInterface, Tab
from components.studies.supply import tabs, tariff_tab
from components.studies.supply.view import SupplyView
from engine.model.project import Project
from engine.studies.site_load import loads_of


def _profile_uses(project: Project) -> Iterator[tuple[str | None, str]]:
    yield project.supply.pv_profile, "The supply's PV"
    yield project.supply.wind_profile, "The supply's wind"
    yield project.supply.backup.critical_profile, "The critical load"
    if project.study == "supply" and not any(node.load for node in project.site.nodes):
        yield from ((name, "The supply's load") for name, _ in loads_of(project))


_OF_THE_GRID = ("supply.connection", "supply.tariff", "supply.weak_grid")
_OF_THE_FUTURE = ("supply.backup", "supply.growth")
SIZES = Tab("sizes", "Sizes and limits", tabs.sizes, ("supply",), summary=tabs.sizes_summary)
SUPPLY = StudyInterface(
    tabs=(
        LOADS,
        WEATHER,
        Tab(
            "tariff",
            "Grid and tariff",
            tariff_tab.panel,
            _OF_THE_GRID,
            tariff_tab.refresh,
            tariff_tab.summary,
        ),
        SIZES,
        Tab(
            "future", "Backup and growth", tabs.future, _OF_THE_FUTURE, summary=tabs.future_summary
        ),
        NODES,
        DEMAND,
        CATALOGUE,
    ),
    views={"supply": SupplyView, "supply-backup": SupplyView},
    example="PV and a battery for a campus, on an invented tariff with peak prices.",
    profile_uses=_profile_uses,
)
