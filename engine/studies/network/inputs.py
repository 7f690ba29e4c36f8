"""What must hold before a network can be designed. Each fault names its field and the remedy."""

from collections.abc import Iterator

import numpy as np
import scipy

from engine.errors import Fault, listed, quoted
from engine.model.project import Project
from engine.model.site import Route, Site
from engine.physics.geometry import RouteLengths, node_index
from engine.studies.inputs import (
    hour_faults,
    lacking_weather,
    no_such_profile,
    repeats,
    turbine_faults,
)

SHORTEST_ROUTE_M = 0.01


def site_faults(project: Project) -> list[Fault]:
    faults = [*_node_faults(project), *_route_faults(project)]
    if not faults:  # the rest would only repeat them
        faults += _reach_faults(project.site)
    return [*faults, *_generator_faults(project), *_cable_faults(project), *_hour_faults(project)]


def _node_faults(project: Project) -> Iterator[Fault]:
    site, at = project.site, ("site", "nodes")
    names = [node.name for node in site.nodes]
    if site.grid_node not in names:
        message = f"There is no node {quoted(site.grid_node)}. Choose one of the nodes."
        yield Fault(message, ("site", "grid_node"))
    if set(names) <= {site.grid_node}:
        yield Fault("There is nothing to supply yet. Add a node, and give it a load profile.", at)
    elif not any(node.load for node in site.nodes if node.name != site.grid_node):
        yield (
            Fault("No node has a load yet. Choose a load profile for each.", at)
            if project.profiles
            else Fault("No node has a load yet. Upload loads, or use typical ones.", ("profiles",))
        )
    for row in repeats(names):
        yield Fault(f"Two nodes are called {quoted(names[row])}. Rename one.", (*at, row, "name"))
    for row, node in enumerate(site.nodes):
        if node.load and node.load not in project.profiles:
            yield no_such_profile(node.load, project, (*at, row, "load"))
        if (node.x_m is None) != (node.y_m is None):
            missing = "x_m" if node.x_m is None else "y_m"
            yield Fault("A position needs both east and north. Enter it.", (*at, row, missing))
        if node.junction and (node.load or node.name == site.grid_node):
            message = "A node with a load or the grid connection cannot be a junction. Untick it."
            yield Fault(message, (*at, row, "junction"))


def _route_faults(project: Project) -> Iterator[Fault]:
    site, index = project.site, node_index(project.site)
    tables: dict[str, tuple[Route, ...]] = {
        "distances": site.distances,
        "existing": site.existing,
        "forbidden": site.forbidden,
    }
    for table, routes in tables.items():
        for row, route in enumerate(routes):
            for column, name in (("from", route.start), ("to", route.end)):
                if name not in index:
                    message = f"There is no node {quoted(name)}. Use one of {listed(index)}."
                    yield Fault(message, ("site", table, row, column))
            if route.start == route.end:
                message = "Both ends are the same node. Change one, or delete the row."
                yield Fault(message, ("site", table, row, "to"))
        # A full table of distances lists each pair twice, which is fine if the rows agree.
        earlier: dict[frozenset[str], object] = {}
        for row, route in enumerate(routes):
            facts = [value for field, value in route if field not in Route.model_fields]
            if earlier.setdefault(route.pair, facts) != facts:
                message = "An earlier row says otherwise of these two nodes. Delete one of them."
                yield Fault(message, ("site", table, row, "to"))
    catalogue = {(cable.material, cable.mm2) for cable in project.cables.catalogue}
    forbidden = {route.pair for route in site.forbidden}
    lengths = RouteLengths(site, with_forbidden=True) if site.existing else None
    for row, cable in enumerate(site.existing):
        at = ("site", "existing", row)
        if (cable.material, cable.mm2) not in catalogue:
            message = f"The catalogue has no {cable.mm2:g} mm² {cable.material}. Add it there."
            yield Fault(message, (*at, "mm2"))
        if cable.pair in forbidden:
            yield Fault("This route is also forbidden. Delete one of the two rows.", (*at, "to"))
        elif lengths and cable.pair <= index.keys():
            pair = np.array([[index[cable.start], index[cable.end]]])
            if cable.start == cable.end or np.isnan(lengths.between(pair)[0]):
                yield Fault("This route has no length. Add it to the distances.", (*at, "to"))


def _crowded_rows(lengths: RouteLengths) -> list[int]:
    """The nodes that may have a route of next to no length."""
    pairs = lengths.listed_pairs()
    rows = pairs[lengths.between(pairs) < SHORTEST_ROUTE_M].ravel()
    placed = np.flatnonzero(~np.isnan(lengths.positions_m).any(axis=1))
    if len(placed):
        places, place_of, counts = np.unique(
            lengths.positions_m[placed], axis=0, return_inverse=True, return_counts=True
        )
        nearest_m = scipy.spatial.KDTree(places).query(places, k=2)[0][:, 1]
        is_crowded = (counts > 1) | (nearest_m <= SHORTEST_ROUTE_M)
        rows = np.append(rows, placed[is_crowded[place_of.ravel()]])
    return np.unique(rows).tolist()


def _reach_faults(site: Site) -> Iterator[Fault]:
    lengths = RouteLengths(site)
    for row in _crowded_rows(lengths):
        to_others_m = lengths.from_node(row)
        if not (to_others_m[:row] < SHORTEST_ROUTE_M).any():
            continue
        twin = site.nodes[int(np.nanargmin(to_others_m))]
        message = (
            f"{quoted(site.nodes[row].name)} is at zero distance from {quoted(twin.name)}. "
            "Move one of them, or give the pair a length under Distances."
        )
        yield Fault(message, ("site", "nodes", row, "x_m"))
    graph = lengths.graph(lengths.spanning_pairs())
    _, group = scipy.sparse.csgraph.connected_components(graph, directed=False)
    grid_group = group[node_index(site)[site.grid_node]]
    for row, node in enumerate(site.nodes):
        if group[row] != grid_group and not node.junction:
            remedy = (
                "Enter its position, or its distances to other nodes."
                if node.x_m is None
                else "Allow one of its routes, or give the grid connection a position."
            )
            message = f"No route leads from {quoted(node.name)} to the grid connection. {remedy}"
            yield Fault(message, ("site", "nodes", row, "x_m"))


def _generator_faults(project: Project) -> Iterator[Fault]:
    site, generators = project.site, project.generators
    for row in repeats(generator.name for generator in generators):
        yield Fault("Two generators have this name. Rename one.", ("generators", row, "name"))
    for row, generator in enumerate(generators):
        at = ("generators", row)
        if not generator.units:
            continue
        if generator.source == "profile":
            if generator.profile not in project.profiles:
                yield no_such_profile(generator.profile, project, (*at, "profile"))
            continue
        if generator.unit_kw is None:
            yield Fault("Enter the rated power of one unit.", (*at, "unit_kw"))
        if lacking := lacking_weather(generator.source, project):
            message = f"This needs a weather file with {lacking}. Upload one, or use a profile."
            yield Fault(message, (*at, "source"))
    yield from turbine_faults(project)
    total = sum(generator.units for generator in generators)
    hosts = [node for node in site.nodes if node.name != site.grid_node and not node.junction]
    room = sum(total if node.max_units is None else node.max_units for node in hosts)
    if hosts and room < total:
        message = f"The nodes have room for {room} of the {total} units. Raise their caps."
        yield Fault(message, ("generators",))


def _cable_faults(project: Project) -> Iterator[Fault]:
    catalogue, at = project.cables.catalogue, ("cables", "catalogue")
    if not catalogue:
        yield Fault("The catalogue is empty. Add a cable.", at)
    for row in repeats((cable.material, cable.mm2) for cable in catalogue):
        yield Fault(f"{catalogue[row].label} is listed twice. Delete one.", (*at, row, "mm2"))
    for row, cable in enumerate(catalogue):
        if project.limits.enforce and cable.ampacity_a is None:
            message = f"Enter the ampacity of {cable.label}, or turn the limits off."
            yield Fault(message, (*at, row, "ampacity_a"))


def _hour_faults(project: Project) -> Iterator[Fault]:
    working = [generator for generator in project.generators if generator.units]
    used = {node.load for node in project.site.nodes} | {
        generator.profile for generator in working if generator.source == "profile"
    }
    return hour_faults(
        project, sorted(filter(None, used)), any(g.source != "profile" for g in working)
    )
