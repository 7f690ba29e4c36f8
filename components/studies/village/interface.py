"""What the village study gives the pages."""

from components.site.shared_tabs import CATALOGUE, DEMAND, NODES, WEATHER
from components.studies.interface import StudyInterface, Tab
from components.studies.supply.interface import SIZES
from components.studies.village import tabs
from components.studies.village.plan_view import view_of_village

_PINNED = ("village.pinned", "village.existing_spans")
VILLAGE = StudyInterface(
    tabs=(
        NODES,
        WEATHER,
        DEMAND,
        Tab("poles", "Poles and lines", tabs.rules, ("village",), summary=tabs.rules_summary),
        Tab("pinned", "Pinned and existing", tabs.pinned, _PINNED, summary=tabs.pinned_summary),
        SIZES,
        CATALOGUE,
    ),
    views={"village": view_of_village},
    example="373 real buildings in Honduras, with their roads. Demand and prices are assumed.",
)
