"""What the island study gives the pages."""

from collections.abc import Iterator

from components.site.shared_tabs import CATALOGUE, LOADS, NODES, WEATHER
from components.studies.interface import StudyInterface, Tab
from components.studies.island import tabs
from components.studies.island.view import IslandView
from engine.model.project import Project
from engine.studies.site_load import loads_of


def _profile_uses(project: Project) -> Iterator[tuple[str | None, str]]:
    yield project.island.pv_profile, "The island's PV"
    yield project.island.wind_profile, "The island's wind"
    if not any(node.load for node in project.site.nodes):
        yield from ((name, "The island's load") for name, _ in loads_of(project))


ISLAND = StudyInterface(
    tabs=(
        LOADS,
        WEATHER,
        Tab("equipment", "Units", tabs.equipment, ("island",)),
        Tab("goals", "Goals and limits", tabs.goals, ("island.relations", "island.cycle_rules")),
        NODES,
        CATALOGUE,
    ),
    views={"island": IslandView, "island-plain": IslandView},
    example="A fishing village of 34 houses, far from any grid: its cost, its outages and its CO₂.",
    labels=tabs.LABELS,
    profile_uses=_profile_uses,
    has_qfd_house=True,
)
