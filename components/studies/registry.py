"""The interface of each study, under the name that the study has in the engine's registry."""

from components.studies.feeder.interface import FEEDER
from components.studies.interface import StudyInterface
from components.studies.island.interface import ISLAND
from components.studies.network.interface import NETWORK
from components.studies.supply.interface import SUPPLY
from components.studies.uncertainty.interface import UNCERTAINTY
from components.studies.village.interface import VILLAGE

INTERFACES: dict[str, StudyInterface] = {
    "network": NETWORK,
    "village": VILLAGE,
    "supply": SUPPLY,
    "feeder": FEEDER,
    "uncertainty": UNCERTAINTY,
    "island": ISLAND,
}
SITE_TABS = {tab.key: tab for interface in INTERFACES.values() for tab in interface.tabs}
LABELS = {name: own for one in INTERFACES.values() for name, own in one.labels.items()}
