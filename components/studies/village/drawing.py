"""A village design on its map, and the voltage along its worst path."""

from collections.abc import Collection, Mapping

import numpy as np

from components.site.site_plan import (
    POWER_HOUSE_MARK,
    BaseMap,
    Groups,
    base_map,
    lines_trace,
    plan_figure,
)
from components.widgets import charts, words
from components.widgets.plans import NODE_COLOUR, Trace, bold, points, segments
from engine.arrays import Bools, Ints
from engine.errors import isolated
from engine.model.site import building_rows
from engine.studies.village.analysis import NONE, pole_name
from engine.studies.village.exports import drop_lines_m
from engine.studies.village.lists import Lists
from engine.studies.village.phases import PHASE_NAMES

COLOURINGS = {"conductor": "Conductor", "voltage": "Voltage", "phase": "Phase"}
_RED = "#c1121f"
_PHASE_COLOURS = ("#e69f00", "#0072b2", "#009e73", NODE_COLOUR)
_CONDUCTOR_COLOURS = tuple(charts.colour(at) for at in (4, 2, 0, 1, 7, 3, 8, 6))
# The upper end, as a share of the allowed drop, and the colour.
_VOLTAGE_CLASSES = ((0.5, "#7cc4e8"), (0.8, "#0072b2"), (1.0001, "#e69f00"), (np.inf, _RED))
_CONNECTED = ("#8d99a3", "rgba(141,153,163,0.35)")
_LEFT_OUT = ("#d55e00", "rgba(213,94,0,0.75)")
_MOST_RINGS = 100


def _span_classes(lists: Lists, colouring: str) -> tuple[Ints, list[tuple[str, str]]]:
    """Each span's class, and each class's name and colour."""
    analysis, rules = lists.analysis, lists.inputs.rules
    if colouring == "phase":
        return lists.phases.of_span, list(zip(PHASE_NAMES, _PHASE_COLOURS, strict=True))
    if colouring == "voltage":
        tops = [top * rules.design_drop for top, _ in _VOLTAGE_CLASSES]
        low, middle, high = (f"{100 * top:.2g}" for top in tops[:3])
        names = f"Drop under {low}%", f"{low}–{middle}%", f"{middle}–{high}%", f"Over {high}%"
        drops = analysis.voltage_drop[lists.layout.ends].max(axis=1)
        colours = (colour for _, colour in _VOLTAGE_CLASSES)
        return np.searchsorted(tops, drops), list(zip(names, colours, strict=True))
    return lists.layout.conductors, [
        (isolated(conductor.name), _CONDUCTOR_COLOURS[at % len(_CONDUCTOR_COLOURS)])
        for at, conductor in enumerate(rules.conductors)
    ]


def _span_traces(lists: Lists, colouring: str) -> list[Trace]:
    layout, is_new, traces = lists.layout, lists.analysis.is_new_span, []
    classes, looks = _span_classes(lists, colouring)
    is_three = lists.inputs.is_three_phase[layout.conductors]
    nothing = np.empty((0, 2))
    for own in np.unique(classes).tolist():
        name, colour = looks[own]
        for three, new in set(zip(is_three[classes == own], is_new[classes == own], strict=True)):
            line = {
                "color": colour,
                "width": 3.5 if three else 2,
                "dash": "solid" if new else "dot",
            }
            ends = layout.ends[(classes == own) & (is_three == three) & (is_new == new)]
            traces.append(lines_trace(layout.poles_m[ends], line=line, showlegend=False))
        key = {"color": colour, "width": 4}
        traces.append(segments([], nothing, name=charts.text(name, 24), line=key))
    if not is_new.all():
        key = {"color": charts.MUTED, "width": 3, "dash": "dot"}
        traces.append(segments([], nothing, name="Existing", line=key))
    return traces


def _building_groups(lists: Lists, colouring: str, unreachable: Collection[str]) -> Groups:
    inputs, is_connected = lists.inputs, lists.analysis.is_connected
    rows = np.array(building_rows(inputs.project.site))
    is_cut_off = np.isin([node.name for node in inputs.buildings], [*unreachable]) & ~is_connected
    groups: dict[str, tuple[Bools, tuple[str, str]]] = {"": (is_connected, _CONNECTED)}
    if colouring == "phase":
        groups = {
            f"Customer on {name if at < 3 else name.lower()}": (
                lists.phases.of_building == at,
                (colour, f"{colour}99"),
            )
            for at, (name, colour) in enumerate(zip(PHASE_NAMES, _PHASE_COLOURS, strict=True))
        }
    groups["Left out"] = ~is_connected & ~inputs.is_never & ~is_cut_off, _LEFT_OUT
    groups["Never"] = inputs.is_never, ("#aab3bb", charts.CLEAR)
    groups["Out of reach"] = is_cut_off, (_RED, _RED)
    return {name: (rows[is_in].tolist(), look) for name, (is_in, look) in groups.items()}


def ground_and_lines(
    lists: Lists, colouring: str, unreachable: Collection[str] = ()
) -> tuple[BaseMap, list[Trace]]:
    site = lists.inputs.project.site
    base = base_map(site, is_faint=True, groups=_building_groups(lists, colouring, unreachable))
    thin = {"color": NODE_COLOUR, "width": 0.7}
    drops = lines_trace(drop_lines_m(lists.analysis), line=thin, showlegend=False)
    return base, [drops, *_span_traces(lists, colouring)]


def _pole_facts(lists: Lists) -> list[str]:
    poles, facts = lists.poles(), []
    for at, name in enumerate(poles["pole"]):
        feed = "It has the power house" if poles["power_house"][at] else "It has no supply"
        if poles["fed_from"][at]:
            conductor = charts.text(poles["conductor"][at], 24)
            feed = f"From {poles['fed_from'][at]}: {poles['span_m'][at]:.0f} m of {conductor}"
        facts.append(
            f"<b>{name}</b>, {poles['type'][at].lower()} pole<br>{feed}<br>"
            f"{words.counted(poles['drops'][at], 'drop')}; "
            f"voltage drop {100 * poles['voltage_drop'][at]:.1f}%"
        )
    return facts


def _building_facts(lists: Lists, unreachable: Mapping[str, str]) -> list[list[object]]:
    customers, details = lists.customers(), []
    for at, name in enumerate(customers["building"]):
        if pole := customers["pole"][at]:
            fact = f"Pole {pole}, {customers['phase'][at]}, {customers['drop_m'][at]:.0f} m"
        else:
            fact = f"Left out. {charts.text(unreachable[name]) if name in unreachable else ''}"
        details.append([*lists.inputs.centres_m[at].round(1).tolist(), f"{bold(name)}<br>{fact}"])
    return details


def design_map(
    lists: Lists, colouring: str, unreachable: Mapping[str, str], pinned: Collection[int]
) -> charts.Figure:
    """Three-phase spans are wide. Red rings mark broken rules, and buildings out of reach."""
    layout, inputs, facts = lists.layout, lists.inputs, _pole_facts(lists)
    base, traces = ground_and_lines(lists, colouring, unreachable)
    poles_m = layout.poles_m.round(2)
    dot = {"size": 5 if len(poles_m) < 400 else 3, "color": "#3d4852"}
    traces.append(points(poles_m, facts, mode="markers", marker=dot))
    planned = [pole for pole in pinned if not lists.analysis.is_existing_pole[pole]]
    ring = {"symbol": "circle-open", "size": 18, "color": _RED, "line": {"width": 2}}
    alarms = [(breach.at_m, breach.message) for breach in lists.analysis.breaches]
    alarms += (
        ((x_m, y_m), f"{isolated(node.name)}: {unreachable[node.name]}")
        for node, (x_m, y_m), pole in zip(
            inputs.buildings, inputs.centres_m, layout.drops, strict=True
        )
        if node.name in unreachable and pole == NONE
    )
    marked = {
        "Pinned": (
            poles_m[planned],
            [facts[at] for at in planned],
            {"symbol": "square", "size": 9, "color": "#7b5ea7"},
        ),
        "Power house": (
            poles_m[layout.power_houses],
            [facts[at] for at in layout.power_houses],
            POWER_HOUSE_MARK,
        ),
        "Needs attention": (
            np.array([at_m for at_m, _ in alarms[:_MOST_RINGS]]),
            [charts.wrapped(message, 44) for _, message in alarms[:_MOST_RINGS]],
            ring,
        ),
    }
    traces += (
        points(places_m, hovers, mode="markers", marker=marker, name=name, showlegend=True)
        for name, (places_m, hovers, marker) in marked.items()
        if hovers
    )
    for trace in traces:
        trace.pop("cliponaxis", None)  # or a zoom would show marks outside the map
    meta = {"details": _building_facts(lists, unreachable), "poles": poles_m.tolist()}
    return plan_figure(traces, poles_m, False, base, uirevision="design", meta=meta)


def voltage_profile(lists: Lists) -> charts.Figure:
    """From the power house to the customer with the largest drop."""
    analysis, rules, on_phase = lists.analysis, lists.inputs.rules, lists.phase_drops
    building, phase = divmod(int(on_phase.of_buildings().argmax()), 3)
    path = analysis.path_to(lists.layout.drops[building])
    drops = {
        "With equal phases": analysis.voltage_drop[path],
        f"On {PHASE_NAMES[phase]}, as assigned": on_phase.of_poles()[path, phase],
    }
    along_m = analysis.summed_on_path(analysis.span_m)[path].round(1).tolist()
    traces = [
        {
            "name": name,
            "x": along_m,
            "y": (100 * own).round(3).tolist(),
            "text": list(map(pole_name, path)),
            "mode": "lines+markers",
            "hovertemplate": "%{text}: %{y:.2f}% after %{x:,.0f} m<extra></extra>",
        }
        for name, own in drops.items()
    ]
    limits = {"Limit": rules.voltage_drop}
    if rules.voltage_margin:
        limits["Limit less the margin"] = rules.design_drop
    traces += (
        {
            "name": name,
            "x": [0, along_m[-1]],
            "y": [100 * limit] * 2,
            "mode": "lines",
            "line": {"color": _RED if name == "Limit" else charts.MUTED, "dash": "dash"},
            "hoverinfo": "skip",
        }
        for name, limit in limits.items()
    )
    return charts.figure(
        traces,
        xaxis=charts.axis("From the power house, m"),
        yaxis=charts.axis("Voltage drop, %", autorange="reversed"),
    )
