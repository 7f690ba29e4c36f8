"""The studies, by the name that a project gives."""

from engine.studies.network.study import NETWORK
from engine.studies.study import Study

STUDIES: dict[str, Study] = {"network": NETWORK}
