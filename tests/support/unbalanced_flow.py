"""A village design in power-grid-model's unbalanced flow, with its assigned phases."""

import numpy as np
import power_grid_model as pgm

from engine.studies.village.phases import ALL_THREE, assign_phases


def shared_loads_kw(analysis):
    """By building: its feeder's design load, shared by the peaks. A flow needs fixed loads."""
    drops, peaks_kw = analysis.layout.drops, analysis.inputs.peak_kw
    summed_kw = analysis.summed_beyond(peaks_kw)
    heads = np.where(analysis.feeder[drops] < 0, drops, analysis.feeder[drops])
    return analysis.is_connected * peaks_kw * analysis.load_kw[heads] / summed_kw[heads].clip(1e-9)


def formula_drops(analysis, loads_kw):
    """By pole: our linear, balanced drop for fixed loads."""
    span_kw, fed = np.zeros(len(analysis.span_m)), analysis.parent >= 0
    span_kw[analysis.feeding_span[fed]] = analysis.summed_beyond(loads_kw)[fed]
    per_kw_m = analysis.inputs.drop_per_kw_m[analysis.layout.conductors]
    return analysis.summed_on_path(span_kw * analysis.span_m * per_kw_m)


def unbalanced_drops(analysis, loads_kw):
    """By building: the drop at its pole on its own phase, or on the worst one if it has three.

    The neutral is as thick as a phase and not earthed along the line, so Z0 = 4 Z1.
    """
    layout, rules = analysis.layout, analysis.inputs.rules
    phases, ids = assign_phases(analysis).of_building, iter(range(0, 10**7, 10**6))

    def table(kind, count, **columns):
        rows = pgm.initialize_array("input", kind, count)
        rows["id"] = next(ids) + np.arange(count)
        for name, values in columns.items():
            rows[name] = values
        return rows

    per_km = np.array([(c.ohm_per_km, c.reactance_ohm_per_km) for c in rules.conductors])
    r, x = per_km[layout.conductors].T * analysis.span_m / 1000
    on = np.flatnonzero(analysis.is_connected)
    shares = (phases[on, None] == range(3)) + (phases[on, None] == ALL_THREE) / 3
    watts = 1000 * loads_kw[on, None] * shares
    ends = {"from_node": layout.ends[:, 0], "to_node": layout.ends[:, 1]}
    line = {"from_status": 1, "to_status": 1, "c1": 0, "c0": 0, "tan1": 0, "tan0": 0}
    model = pgm.PowerGridModel(
        {
            "node": table("node", len(layout.poles_m), u_rated=rules.voltage_v),
            "line": table("line", len(r), r1=r, x1=x, r0=4 * r, x0=4 * x, **ends, **line),
            "asym_load": table(
                "asym_load",
                len(on),
                node=layout.drops[on],
                status=1,
                type=0,
                p_specified=watts,
                q_specified=watts * np.tan(np.arccos(rules.power_factor)),
            ),
            "source": table(
                "source",
                len(layout.power_houses),
                node=layout.power_houses,
                status=1,
                u_ref=1,
                sk=1e14,
            ),
        }
    )
    voltages = model.calculate_power_flow(symmetric=False)[pgm.ComponentType.node]["u_pu"]
    drops = np.zeros(len(phases))
    drops[on] = np.where(shares > 0, 1 - voltages[layout.drops[on]], -np.inf).max(axis=1)
    return drops
