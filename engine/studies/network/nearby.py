"""The routes worth searching, found from one node's lengths at a time."""

from collections.abc import Callable

import numpy as np

from engine.arrays import Floats, Ints

NEAREST = 8  # routes from each node, and as many again towards the grid
_PROGRESS = 0.75  # so much of a route's length must be progress, if it leads towards the grid

# The lengths from one node to all, with NaN for no route. The grid node is last.
LengthsFrom = Callable[[int], Floats]


def nearby_pairs(lengths_from: LengthsFrom, count: int) -> Ints:
    """Short routes, those that lead towards the grid, and those to it. A pair may come twice.

    The shortest spanning tree is among them, so whatever can be connected still can.
    """
    from_grid_m = _grown_from_grid(lengths_from, count, by_path=True)[0]
    parent = _grown_from_grid(lengths_from, count, by_path=False)[1]
    pairs = [(node, other) for node, other in enumerate(parent.tolist()) if other >= 0]
    for node in range(count):
        lengths = lengths_from(node)
        with np.errstate(invalid="ignore"):
            is_direct = from_grid_m[node] - from_grid_m >= _PROGRESS * lengths
        others = _shortest(lengths, np.flatnonzero(lengths >= 0))
        others += _shortest(lengths, np.flatnonzero(is_direct))
        others += [count - 1] * bool(lengths[-1] >= 0)
        pairs += [(node, other) for other in others]
    return np.array(pairs, np.int64).reshape(-1, 2)


def _shortest(lengths: Floats, others: Ints) -> list[int]:
    if len(others) > NEAREST:  # sorting them all would take longer
        others = others[lengths[others] <= np.partition(lengths[others], NEAREST)[NEAREST]]
    return others[lengths[others].argsort(kind="stable")[:NEAREST]].tolist()


def _grown_from_grid(lengths_from: LengthsFrom, count: int, by_path: bool) -> tuple[Floats, Ints]:
    """Dijkstra's tree of shortest paths, or else Prim's shortest tree: each node's metres, and
    its parent or −1."""
    metres, parent, is_open = np.full(count, np.inf), np.full(count, -1), np.ones(count, bool)
    node, metres[-1] = count - 1, 0.0
    while is_open[node] and metres[node] < np.inf:
        is_open[node] = False
        offered = lengths_from(node) + (metres[node] if by_path else 0.0)
        is_shorter = is_open & (offered < metres)
        metres[is_shorter], parent[is_shorter] = offered[is_shorter], node
        node = int(np.where(is_open, metres, np.inf).argmin())
    return metres, parent
