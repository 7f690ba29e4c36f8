"""A year of one design, with a grid that may fail or be absent.

While the grid is up, the battery follows its plan. Whatever the grid does not give is met by the
steps of `dispatch`, as on an island. An outage comes as a surprise, unless the plan knew of it.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.compiled import kernel
from engine.physics import dispatch as d
from engine.physics.battery_plan import Plan, Store, planned_kw

GRID_KW = len(d.Flows._fields)  # the row of the flows that follows those
LACKING_RESERVE_KWH = d.TOTALS + 2  # among the totals, after the two states of `count_hour`
NO_PLAN = Plan(np.empty((0, 1)), np.empty((0, 1)), np.empty(0, np.int64), np.empty((0, 2)))


class Link(NamedTuple):
    """By hour. Both limits are zero while the grid is down."""

    import_kw: Floats
    export_kw: Floats
    cap_kw: Floats  # up to which the backup is refilled


class Rule(NamedTuple):
    """The last two are shares that are kept ready as an operating reserve."""

    gensets: float
    stop_kwh: float  # of cycle charging; zero for load following
    backup_kwh: float  # that the plan may not use
    load_reserve: float
    renewables_reserve: float


@kernel
def _run(
    load_kw: Floats,
    net_kw: Floats,
    link: Link,
    found: Plan,
    store: Store,
    plant: d.Plant,
    rule: Rule,
    first: int,
    charge: float,
    flows: Floats,
) -> Floats:
    totals, running = np.zeros(LACKING_RESERVE_KWH + 1), 0.0
    totals[d.FIRST_CHARGE_KWH] = charge
    for hour in range(first, len(net_kw)):
        net, is_up, grid_kw = net_kw[hour], link.import_kw[hour] > 0, 0.0
        charge *= plant.kept_per_h
        give_kw, take_kw = d.battery_limits(charge, 1.0, plant)
        if is_up:
            spare_kwh = charge - rule.backup_kwh
            wanted_kw = planned_kw(found, hour, max(spare_kwh, 0.0), store)
            if spare_kwh < 0:
                wanted_kw = min(
                    wanted_kw, max(spare_kwh / store.efficiency, net - link.cap_kw[hour])
                )
            grid_kw = net - max(wanted_kw, -take_kw)
            grid_kw = min(max(grid_kw, -link.export_kw[hour]), link.import_kw[hour])
        rest_kw, stop_kwh = net - grid_kw, 0.0 if is_up else rule.stop_kwh
        wanted_kw = d.genset_set_point_kw(
            rest_kw, give_kw, take_kw, charge, running > 0, 0.0, stop_kwh
        )
        reserve_kw = rule.load_reserve * load_kw[hour]
        reserve_kw += rule.renewables_reserve * (load_kw[hour] - net)
        genset_kw, running = d.genset_output(wanted_kw, rule.gensets, plant)
        _, ready = d.genset_output(max(rest_kw + reserve_kw - give_kw, 0.0), rule.gensets, plant)
        running = max(running, ready)
        genset_kw = max(genset_kw, running * plant.minimum_genset_kw) * (running > 0)
        battery_kw, unserved_kw, spilled_kw, charge = d.balance(
            rest_kw - genset_kw, give_kw, take_kw, charge, plant
        )
        lacking_kw = rest_kw + reserve_kw - give_kw - running * plant.genset_kw
        totals[LACKING_RESERVE_KWH] += max(lacking_kw - unserved_kw, 0.0)
        per_load, short_kw = 1 / max(load_kw[hour], d.NOTHING_KW), max(net - give_kw, 0.0)
        d.count_hour(
            totals,
            0,
            1,
            per_load,
            short_kw,
            genset_kw,
            running,
            battery_kw,
            unserved_kw,
            spilled_kw,
        )
        flows[0, hour], flows[1, hour], flows[2, hour] = genset_kw, battery_kw, unserved_kw
        flows[3, hour], flows[4, hour], flows[GRID_KW, hour] = spilled_kw, charge, grid_kw
    totals[d.LAST_CHARGE_KWH] = charge
    return totals


def operate(
    load_kw: Floats,
    net_kw: Floats,
    link: Link,
    found: Plan,
    store: Store,
    plant: d.Plant,
    rule: Rule,
) -> tuple[Floats, Floats]:
    """The totals, and the flows shaped (6, hour). The battery starts as in `dispatch.simulate`."""
    flows = np.empty((GRID_KW + 1, len(net_kw)))
    given = load_kw, net_kw, link, found, store, plant, rule
    charge = _run(*given, max(len(net_kw) - d.WARM_UP_H, 0), 0.0, flows)[d.LAST_CHARGE_KWH]
    totals = _run(*given, 0, charge, flows)
    if totals[d.LAST_CHARGE_KWH] < charge - 1e-7 * plant.usable_kwh:
        totals = _run(*given, 0, 0.0, flows)
    return totals, flows
