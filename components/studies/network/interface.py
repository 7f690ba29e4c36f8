"""What the cable network gives the pages."""

from components.site.shared_tabs import CATALOGUE, DEMAND, LOADS, NODES, WEATHER
from components.studies.interface import StudyInterface, Tab
from components.studies.network import (
    tabs,
    what_if,  # noqa: F401 - importing it adds its callbacks
)
from components.studies.network.view import NetworkView
from engine.model.equipment import Generator

NETWORK = StudyInterface(
    tabs=(
        NODES,
        LOADS,
        WEATHER,
        Tab(
            "generators",
            "Generators",
            tabs.generators,
            ("generators",),
            tabs.show_balance,
            tabs.generators_summary,
        ),
        Tab("cables", "Cables and limits", tabs.cables, ("cables", "limits")),
        Tab("routes", "Routes", tabs.routes, ("site.distances", "site.existing", "site.forbidden")),
        DEMAND,
        CATALOGUE,
    ),
    views={"network": NetworkView},
    example="A campus of 12 nodes with a year of hourly loads, 16 PV units and 4 wind turbines.",
    more_examples={"campus": "An example on a map"},
    starting_values={
        "generators": (
            Generator(name="pv", units=0, source="pv", unit_kw=50),
            Generator(name="wind", units=0, source="wind", unit_kw=20),
        )
    },
    labels=tabs.LABELS,
)
