"""Sparse flows, routes and checks, against dense ones; and sites that only sparse code can hold."""

import tracemalloc

import numpy as np
import pytest
import scipy
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.model.equipment import CableType
from engine.model.result import Design
from engine.physics.flow import solve_drops
from engine.physics.geometry import drawing_positions_m, given_positions_m
from engine.studies.network.analysis import Analyst
from engine.studies.network.as_grid import ac_year, grid_of
from engine.studies.network.guided.neighbours import patch_around, sparse_neighbours
from engine.studies.network.layout import Layout
from engine.studies.network.problem import NetworkProblem
from engine.studies.network.study import NETWORK
from tests.support.cable_peer import pandapower_extremes
from tests.support.large_sites import street_site, strewn_site
from tests.support.sites import by_hand, changed, one_load, optimize, random_site

seeds = st.integers(0, 2**32 - 1)


def peak_mb(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


@given(seeds, st.integers(1, 120), st.sampled_from([0, 0.1, 1, 4]))
def test_elimination_equals_a_dense_solution(seed, grid, loops_per_node):
    rng = np.random.default_rng(seed)
    order = rng.permutation(grid + 1)
    pairs = [(order[at], order[rng.integers(at)]) for at in range(1, grid + 1)]
    pairs += [rng.choice(grid + 1, 2, replace=False) for _ in range(int(loops_per_node * grid))]
    ends = np.ascontiguousarray(np.unique(np.sort(pairs, axis=1), axis=0)[:, ::-1])
    length_m, drawn = rng.uniform(1, 50, len(ends)), rng.normal(size=(grid + 1, 3))
    incidence = (np.eye(grid + 1)[ends[:, 0]] - np.eye(grid + 1)[ends[:, 1]])[:, :-1]
    expected = np.linalg.solve(incidence.T @ (incidence / length_m[:, None]), drawn[:-1])
    solve_drops(np.ones(len(ends), np.int16), ends, length_m, np.array([0.0, 1.0]), drawn)
    assert drawn[:-1] == pytest.approx(expected, abs=1e-7)


@settings(max_examples=10)
@given(seeds)
def test_sparse_losses_and_cut_offs_equal_those_found_by_hand(seed):
    project = random_site(seed, 70, hours=5)
    layout = Layout(project, only_nearby=True)
    problem = NetworkProblem(layout)
    genome = problem.sample(1, np.random.default_rng(seed))
    design = layout.design(genome[0], 0, 0)
    expected = by_hand(project, design)["losses_kwh"]
    assert problem.sparse_losses_kwh(genome)[0] == pytest.approx(expected)
    assert problem.sparse_losses_kwh(0 * genome)[0] == np.inf
    ends = np.array([(int(line.start[1:]), int(line.end[1:])) for line in design.lines])
    for row, line in enumerate(Analyst(layout).report(design).lines[:80]):
        links = np.zeros((70, 70))
        links[*np.delete(ends, row, axis=0).T] = 1
        group = scipy.sparse.csgraph.connected_components(links, directed=False)[1]
        lost = np.flatnonzero(group != group[int(project.site.grid_node[1:])])
        assert line.cuts_off == tuple(f"N{node}" for node in lost)


@given(seeds, st.integers(2, 9), st.floats(0.3, 0.9))
def test_the_check_names_just_the_nodes_that_no_route_reaches(seed, nodes, share):
    is_forbidden = np.triu(np.random.default_rng(seed).random((nodes, nodes)) < share, 1)
    forbidden = [{"from": f"N{a}", "to": f"N{b}"} for a, b in np.argwhere(is_forbidden)]
    project = random_site(seed, nodes, 2, site__grid_node="N0", site__forbidden=forbidden)
    group = scipy.sparse.csgraph.connected_components(np.triu(~is_forbidden), directed=False)[1]
    named = [fault.place[2] for fault in NETWORK.check(project)]
    assert named == np.flatnonzero(group != group[0]).tolist()


def test_nearby_routes_hold_the_shortest_tree_and_each_nodes_nearest():
    project = strewn_site(200, hours=2)
    layout, places = Layout(project, only_nearby=True), given_positions_m(project.site)
    searched = set(map(frozenset, layout.site_rows[layout.network.ends].tolist()))
    apart = scipy.spatial.distance.cdist(places, places)
    wanted = np.argwhere(scipy.sparse.csgraph.minimum_spanning_tree(apart).toarray()).tolist()
    wanted += [(a, b) for a in range(200) for b in apart[a].argsort()[1:9].tolist()]
    assert set(map(frozenset, wanted)) <= searched
    assert len(searched) < 17 * 200


def test_a_site_past_the_limit_is_checked_in_little_memory_and_sent_to_the_village_study():
    project = strewn_site(10_001, hours=2)
    (fault,), memory_mb = peak_mb(lambda: NETWORK.check(project))
    assert "2,000 nodes, and this site has 10,001. Use the village study" in fault.message
    assert memory_mb < 50  # one table of all pairs takes 800


def test_junctions_and_buildings_that_are_left_out_do_not_count():
    assert NETWORK.check(street_site(2000, hours=2)) == []
    project = strewn_site(2001, hours=2)
    *nodes, last = project.site.nodes
    assert len(NETWORK.check(project)) == 1
    assert NETWORK.check(changed(project, site__nodes=[*nodes, changed(last, left_out=True)])) == []


@pytest.mark.parametrize("algorithm", ["mo-sl-cro", "nsga2", "mo-hs"])
def test_a_search_of_all_pairs_refuses_a_size_that_it_cannot_do(algorithm):
    assert NETWORK.check(changed(strewn_site(500, hours=2), search__algorithm=algorithm)) == []
    (fault,) = NETWORK.check(changed(strewn_site(501, hours=2), search__algorithm=algorithm))
    assert fault.place == ("search", "algorithm") and "Use Reef" in fault.message


def test_a_report_and_its_ac_year_hold_no_table_of_pairs_and_no_series_for_each_node():
    project = strewn_site(2000, hours=4000)
    lines = [{"from": "Grid", "to": node.name, "mm2": 25} for node in project.site.nodes[1:]]
    design = Design(objectives={}, lines=lines, units={"pv": {}})
    Analyst(Layout(changed(one_load(1, 9), limits__ac_flow=True))).report(one_cable(25))  # compiles
    report, memory_mb = peak_mb(lambda: Analyst(Layout(project)).report(design))
    assert memory_mb < 30  # a table takes 32, and the series 64
    year = ac_year(project, design, report)
    assert year.voltage_change == pytest.approx(list(report.voltage_change.values()), abs=1e-6)


def test_a_large_site_with_no_positions_is_drawn_from_its_distances():
    site = street_site(400, hours=2).site
    unplaced = changed(site, nodes=[changed(node, x_m=None, y_m=None) for node in site.nodes])
    fitted, is_fitted = drawing_positions_m(unplaced)
    assert is_fitted and scipy.spatial.procrustes(given_positions_m(site), fitted)[2] < 0.05


def one_cable(mm2):
    return Design(objectives={}, lines=[{"from": "Grid", "to": "Mill", "mm2": mm2}], units={})


@pytest.mark.parametrize("is_there", [False, True])
def test_a_new_cable_costs_more_off_the_road(is_there):
    route, path_m = {"from": "Mill", "to": "Grid"}, (100, 0, 50, 30, 0, 0)
    project = one_load(
        10,
        100,
        site__distances=[route | {"length_m": 120, "off_road_m": 20, "path_m": path_m}],
        site__existing=[route | {"mm2": 50}] * is_there,
        cables__off_road_cost_per_m=70,
    )
    layout, laying = Layout(project), 0 if is_there else 100 * 45 + 20 * 70
    (line,) = Analyst(layout).report(one_cable(50)).lines
    assert (line.install_cost, line.off_road_m, line.path_m) == (laying, 20, path_m)
    cost = NetworkProblem(layout).objectives(layout.genome(one_cable(50))[None])[0, 0]
    assert cost == pytest.approx(laying + (0 if is_there else 120 * 0.35 * 50))


def test_two_cables_side_by_side_drop_as_one_does_with_half_the_load():
    single = changed(one_load(60, 300), limits__ac_flow=True, site__power_factor=0.8)
    pair = CableType(mm2=190, ampacity_a=452, price_per_m=66, in_parallel=2)
    double = changed(single, profiles={"mill": {"power_kw": [120]}}, cables__catalogue=[pair])
    report = Analyst(Layout(double)).report(one_cable(190))
    expected = pandapower_extremes(single, one_cable(95))[0]
    assert -report.voltage_change["Mill"] == pytest.approx(expected, rel=1e-4)
    assert grid_of(double, report).branches[0].x_ohm == pytest.approx(0.3 * 0.08 / 2)


def test_a_patch_counts_buildings_and_holds_the_junctions_between():
    net = Layout(street_site(60, hours=2)).network
    patch = patch_around(net, sparse_neighbours(net), 0, 10)
    links = scipy.sparse.coo_array((net.length_m, tuple(net.ends.T)), (len(net.required),) * 2)
    metres = scipy.sparse.csgraph.dijkstra(links, directed=False, indices=0)[:-1]
    assert net.required[patch].sum() == 10 < len(patch)
    assert metres[patch] == pytest.approx(np.sort(metres)[: len(patch)])


@pytest.mark.parametrize("site", [street_site, strewn_site])
def test_a_large_sites_designs_keep_to_its_routes_and_hold_in_pandapower(site):
    project = changed(site(170, hours=24), limits__voltage_deviation=0.02)
    cheapest = optimize(project, generations=2).designs[0]
    deviation, loading = pandapower_extremes(project, cheapest)
    assert 0.019 < deviation <= 0.02 and loading <= 1
    off_road_m = {distance.pair: distance.off_road_m for distance in project.site.distances}
    extra = sum(22.5 * off_road_m[line.pair] for line in cheapest.lines) if off_road_m else 0
    found = by_hand(project, cheapest)
    expected = {"cost": found["cost"] + extra, "losses_kwh": found["losses_kwh"]}
    assert cheapest.objectives == pytest.approx(expected)
