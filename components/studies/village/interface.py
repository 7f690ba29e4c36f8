"""What the village study gives the pages."""

from components.site.shared_tabs import CATALOGUE, NODES
from components.studies.interface import StudyInterface, Tab
from components.studies.village import tabs
from components.studies.village.view import VillageView

_PINNED = ("village.pinned", "village.existing_spans")
VILLAGE = StudyInterface(
    tabs=(
        NODES,
        Tab("poles", "Poles and lines", tabs.rules, ("village",)),
        Tab("pinned", "Pinned and existing", tabs.pinned, _PINNED),
        CATALOGUE,
    ),
    views={"village": VillageView},
    example="373 real buildings in Honduras, with their roads. Demand and prices are assumed.",
)
