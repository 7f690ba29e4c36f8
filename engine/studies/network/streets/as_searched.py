"""A project as the search sees it: without what is left out, and with its streets as routes."""

import math
from functools import lru_cache

import numpy as np

from engine.model.edits import without_routes_to
from engine.model.equipment import CableType
from engine.model.project import Project
from engine.model.result import Streets
from engine.model.site import Distance, Node, Site

MOST_IN_PARALLEL = 12


def has_streets(site: Site) -> bool:
    """Whether cables must follow the map. That starts from the grid connection's position."""
    is_placed = any(n.name == site.grid_node and None not in (n.x_m, n.y_m) for n in site.nodes)
    return bool(site.roads or site.keep_out) and is_placed and not site.listed_routes_only


def find_streets(site: Site) -> Streets | None:
    if not has_streets(site):
        return None
    # Without the loads, so that changing one needs no new routes.
    nodes = tuple(
        Node.model_construct(
            name=n.name,
            x_m=n.x_m,
            y_m=n.y_m,
            outline_m=n.outline_m,
            left_out=n.left_out and n.name != site.grid_node,
        )
        for n in site.nodes
    )
    kept = {name: getattr(site, name) for name in ("grid_node", "roads", "keep_out")}
    return _streets(Site.model_construct(nodes=nodes, **kept))


@lru_cache(maxsize=4)
def _streets(site: Site) -> Streets:
    from engine.studies.network.streets.routing import streets_of  # shapely loads on first use

    return streets_of(site)


def as_searched(project: Project, streets: Streets | None) -> Project:
    """`streets` are those of `find_streets`, or those that a result has kept."""
    site = project.site
    left_out = {n.name for n in site.nodes if n.left_out and n.name != site.grid_node}
    if not left_out and streets is None:
        return project
    project = without_routes_to(project, left_out)
    site, nodes = project.site, tuple(n for n in site.nodes if n.name not in left_out)
    if streets is None:
        return project.model_copy(update={"site": site.model_copy(update={"nodes": nodes})})
    routes = {
        route.pair: route for route in (*_existing_routes(site), *streets.routes, *site.distances)
    }
    changes = {
        "nodes": nodes + streets.junctions,
        "distances": tuple(routes.values()),
        "listed_routes_only": True,
    }
    cables = project.cables.model_copy(update={"catalogue": _with_parallel_cables(project)})
    return project.model_copy(update={"site": site.model_copy(update=changes), "cables": cables})


def _existing_routes(site: Site) -> list[Distance]:
    """A cable that is there is taken to run straight."""
    places = {n.name: (n.x_m, n.y_m) for n in site.nodes if n.x_m is not None and n.y_m is not None}
    lengths_m = (
        (cable, math.dist(places[cable.start], places[cable.end]))
        for cable in site.existing
        if cable.start in places and cable.end in places
    )
    return [Distance(start=c.start, end=c.end, length_m=m, off_road_m=m) for c, m in lengths_m if m]


def _with_parallel_cables(project: Project) -> tuple[CableType, ...]:
    """A street has one trench, which takes as many of the thickest cable as the site could need."""
    site, cables = project.site, project.cables
    if not cables.catalogue:
        return ()
    thickest = max(cables.catalogue, key=cables.siemens_m)
    peaks_kw = {name: np.abs(one.power_kw.values).max() for name, one in project.profiles.items()}
    peak_kw = sum(node.load_scale * peaks_kw.get(node.load or "", 0) for node in site.nodes)
    peak_a = 1000 * peak_kw / (math.sqrt(3) * site.voltage_v * site.power_factor)
    most = min(MOST_IN_PARALLEL, 2 + int(3 * peak_a / (thickest.ampacity_a or math.inf)))
    return cables.catalogue + tuple(
        thickest.model_copy(
            update={
                "mm2": count * thickest.mm2,
                "ampacity_a": thickest.ampacity_a and count * thickest.ampacity_a,
                "price_per_m": count * thickest.price_per_m,
                "in_parallel": count,
            }
        )
        for count in range(2, most + 1)
    )
