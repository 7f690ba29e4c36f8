"""The hour-by-hour operation of renewables, gensets and a battery."""

import dash_mantine_components as dmc
import numpy as np

from components.results.view import option_id
from components.widgets import charts, ui
from engine.arrays import Floats
from engine.physics import dispatch as d

WEEK_H = 168
WORST = "worst"
COLOURS = {
    "PV": "#e69f00",
    "Wind": "#56b4e9",
    "Engine": "#8c6d46",
    "Battery": "#009e73",
    "Grid": "#7f93a8",
    "Unserved": "#c1121f",
}
_NEW_YEAR = np.datetime64("2021-01-01T00:00")


def _day(hour: int) -> str:
    return f"{(_NEW_YEAR + np.timedelta64(hour, 'h')).item():%d %b}".lstrip("0")


def week_chooser(hours: int) -> ui.Element:
    """Only where there is more than a week to choose from."""
    weeks = [
        {"value": str(first), "label": f"Week from {_day(first)}"}
        for first in range(0, hours, WEEK_H)
    ]
    data = [{"value": WORST, "label": "The worst week"}, *weeks]
    chooser = dmc.Select(
        id=option_id("week"),
        data=data,
        value=WORST,
        allowDeselect=False,
        size="xs",
        w=170,
        **ui.aria("Week"),
    )
    return chooser if len(weeks) > 1 else None


def worst_week_h(flows: d.Flows, grid_kw: Floats | None = None) -> int:
    """Where the most is unserved; or else the gensets give the most, the grid peaks, or the
    battery is lowest."""
    starts = np.arange(0, len(flows.genset_kw), WEEK_H)
    unserved, genset = (
        np.add.reduceat(kw, starts).round(6) for kw in (flows.unserved_kw, flows.genset_kw)
    )
    peak = 0 * starts if grid_kw is None else np.maximum.reduceat(grid_kw, starts).round(6)
    lowest = np.minimum.reduceat(flows.charge_kwh, starts)
    return int(starts[np.lexsort((lowest, -peak, -genset, -unserved))[0]])


def dispatch_chart(
    units: Floats,
    hours: d.Hours,
    flows: d.Flows,
    capacity_kwh: float,
    reserve_kwh: float,
    engine: str,
    week: str | None,
    offset_h: int = 0,
    grid_kw: Floats | None = None,
) -> charts.Figure:
    """Sources stack above the line, and charging, export and spilling below it."""
    grid_kw = np.zeros_like(hours.load_kw) if grid_kw is None else grid_kw
    first = int(week) if week and week != WORST else worst_week_h(flows, grid_kw)
    first = max(0, min(first, len(hours.load_kw) - WEEK_H))
    shown = slice(first, first + WEEK_H)
    begin = _NEW_YEAR + np.timedelta64(60 * (offset_h + first) + 30, "m")
    when = {"x0": str(begin), "dx": 3_600_000}
    stacks = (
        ("PV", units[d.PV] * hours.pv_kw, COLOURS["PV"]),
        ("Wind", units[d.WIND] * hours.wind_kw, COLOURS["Wind"]),
        (engine, flows.genset_kw, COLOURS["Engine"]),
        ("Battery", flows.battery_kw.clip(min=0), COLOURS["Battery"]),
        ("Grid", grid_kw.clip(min=0), COLOURS["Grid"]),
        ("Unserved", flows.unserved_kw, COLOURS["Unserved"]),
        ("Charging", flows.battery_kw.clip(max=0), "#7fceb9"),
        ("Exported", grid_kw.clip(max=0), "#cc79a7"),
        ("Spilled", -flows.spilled_kw, "#c3cad0"),
    )
    traces = [
        {
            "name": name,
            "y": kw[shown].round(3).tolist(),
            **when,
            "mode": "lines",
            "stackgroup": "below" if kw.min() < -1e-6 else "above",
            "line": {"width": 0, "shape": "hvh", "color": colour},
            "fillcolor": colour,
        }
        for name, kw, colour in stacks
        if np.abs(kw[shown]).max() > 1e-6
    ]
    traces.append(
        {
            "name": "Load",
            "y": hours.load_kw[shown].round(3).tolist(),
            **when,
            "mode": "lines",
            "line": {"color": "#8565d0", "width": 2, "shape": "hvh"},
        }
    )
    if capacity_kwh:
        percent = 100 * (reserve_kwh + flows.charge_kwh[shown]) / capacity_kwh
        traces.append(
            {
                "name": "State of charge, %",
                "y": percent.round(1).tolist(),
                **when,
                "mode": "lines",
                "yaxis": "y2",
                "fill": "tozeroy",
                "line": {"color": COLOURS["Battery"]},
                "showlegend": False,
            }
        )
    return charts.figure(
        traces,
        xaxis={
            "type": "date",
            "tickformat": "%e %b" if len(hours.load_kw) > 48 else "%H:00<br>%e %b",
            "hoverformat": "%e %b, %H:00",
            "anchor": "y2" if capacity_kwh else "y",
        },
        yaxis=charts.axis("Power, kW", domain=[0.28 if capacity_kwh else 0, 1]),
        yaxis2=charts.axis("Charge, %", domain=[0, 0.2], range=[0, 104], dtick=50),
        hovermode="x unified",
        legend={"traceorder": "normal"},
    )
