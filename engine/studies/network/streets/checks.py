"""What a map adds to the checks of a site."""

from collections.abc import Callable
from dataclasses import replace

from engine.errors import Fault, quoted
from engine.model.project import Project
from engine.studies.network.streets.as_searched import as_searched, find_streets, has_streets

_REMEDY = "Move it, change the keep-out areas, or leave it out."


def map_faults(project: Project, site_faults: Callable[[Project], list[Fault]]) -> list[Fault]:
    """`site_faults` of the project as it is searched, each at its row of the planner's table."""
    site, kept = project.site, as_searched(project, None)
    rows = [
        row
        for row, node in enumerate(site.nodes)
        if not node.left_out or node.name == site.grid_node
    ]

    def at_own_row(fault: Fault) -> Fault:
        is_of_node = fault.place[:2] == ("site", "nodes") and len(fault.place) > 2
        if not is_of_node or int(fault.place[2]) >= len(rows):
            return fault
        return replace(fault, place=("site", "nodes", rows[int(fault.place[2])], *fault.place[3:]))

    if (faults := site_faults(kept)) or not has_streets(site):
        return list(map(at_own_row, faults))
    routed = as_searched(project, find_streets(site))
    reached = {name for route in routed.site.distances for name in route.pair}
    cut_off = [
        Fault(
            f"No cable can reach {quoted(site.nodes[row].name)}. {_REMEDY}",
            ("site", "nodes", row, "x_m"),
        )
        for row in rows
        if site.nodes[row].name not in reached and not site.nodes[row].junction
    ]
    # If the grid connection itself is shut in, so is everything else.
    shut_in = [f for f in cut_off if site.nodes[int(f.place[2])].name == site.grid_node]
    return shut_in or cut_off or list(map(at_own_row, site_faults(routed)))
