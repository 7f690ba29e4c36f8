"""How large a site the cable search takes, and how it fits its work to a large one."""

from collections.abc import Iterator

from engine.errors import Fault
from engine.model.project import Project
from engine.model.search import ReefSettings

MOST_SEARCHED_NODES = 2000
MOST_NODES_WITH_ALL_PAIRS = 500
MOST_GENES_IN_REEF = 18_000_000  # the default reef on all pairs of those; memory grows with it
MOST_AC_DESIGNS, FEWEST_AC_DESIGNS = 250, 30
_AC_WORK = 200_000_000  # nodes times hours, of all the designs of a result
# Up to so many buildings, a guided reef has all its cells. A front that an energy price ends spans
# some tenths of the cheapest cost, and one without an end a multiple of it, which takes more work.
_WHOLE_REEF_BUILDINGS, _WHOLE_REEF_BUILDINGS_WITH_NO_END = 16, 150
_LEAST_REEF_SHARE = 0.07


def size_faults(project: Project, only_nearby: bool) -> Iterator[Fault]:
    """`only_nearby` says whether the chosen search keeps to nearby routes."""
    site, reef = project.site, project.search.reef
    nodes = [node for node in site.nodes if not node.left_out]
    if (count := sum(not node.junction for node in nodes)) > MOST_SEARCHED_NODES:
        message = (
            f"The cable network study takes {MOST_SEARCHED_NODES:,} nodes, and this site has "
            f"{count:,}. Use the village study, or leave some buildings out."
        )
        yield Fault(message, ("site", "nodes"))
    elif site.listed_routes_only:
        yield from _reef_faults(len(site.distances), reef.rows * reef.columns)
    elif not only_nearby and len(nodes) > MOST_NODES_WITH_ALL_PAIRS:
        message = (
            f"This search tries every pair of nodes, so it takes {MOST_NODES_WITH_ALL_PAIRS} "
            f"nodes, and this site has {len(nodes):,}. Use Reef, with its substrate NEAR."
        )
        yield Fault(message, ("search", "algorithm"))
    elif not only_nearby:
        yield from _reef_faults(len(nodes) ** 2 // 2, reef.rows * reef.columns)


def _reef_faults(genes: int, cells: int) -> Iterator[Fault]:
    if genes * cells > MOST_GENES_IN_REEF:
        message = (
            f"For this many nodes, the reef can have {MOST_GENES_IN_REEF // genes} cells. Use "
            "fewer rows or columns."
        )
        yield Fault(message, ("search", "reef", "rows"))


def guided_reef(reef: ReefSettings, buildings: int, has_end: bool) -> ReefSettings:
    """A guided larva's work grows with the site, and larvae do not add up within a generation.

    So a large site does better with few of them in each.
    """
    whole = _WHOLE_REEF_BUILDINGS if has_end else _WHOLE_REEF_BUILDINGS_WITH_NO_END
    share = max(whole / buildings, _LEAST_REEF_SHARE)
    rows = max(3, round(share * reef.rows * reef.columns / 3))
    if 3 * rows >= reef.rows * reef.columns or share >= 1:
        return reef
    return reef.model_copy(update={"rows": rows, "columns": 3})


def most_ac_designs(nodes: int, hours: int) -> int:
    """Each design of a result is solved in every hour, so a large site's result has fewer."""
    return min(MOST_AC_DESIGNS, max(FEWEST_AC_DESIGNS, _AC_WORK // (nodes * hours)))
