"""A network's lists for the builder: its cables, and its bill of materials."""

from collections import defaultdict
from collections.abc import Sequence

from components.widgets import words
from components.widgets.blocks import Note, Table, adding_up, heading
from engine.errors import isolated
from engine.model.project import Project
from engine.studies.network.analysis import LineReport, Report

_MOST_NAMED = 12


def cable_list(
    project: Project, report: Report, currency: str, to_year: float
) -> list[Table | Note]:
    whole = ",.0f"
    columns = {
        "From": None,
        "To": None,
        "Cable": None,
        "Length, m": whole,
        heading("Cost", currency): whole,
        "Yearly losses, kWh": whole,
        "Peak, A": whole,
        "Loading": ".0%",
        "Loses supply if it fails": None,
    }
    rows = [
        [
            line.line.start,
            line.line.end,
            line.cable.label + (", existing" if line.existing else ""),
            line.length_m,
            line.cost,
            line.losses_kwh * to_year,
            line.peak_a,
            line.loading,
            _some_names(line.cuts_off) or "No node",
        ]
        for line in report.lines
    ]
    used = {line.line.pair for line in report.lines}
    idle = [
        f"{isolated(c.start)} to {isolated(c.end)}"
        for c in project.site.existing
        if c.pair not in used
    ]
    notes = [Note(f"Existing cables that this design leaves switched off: {', '.join(idle)}.")]
    loops = Note(
        "The last column says only whether another path exists. It is not checked that this "
        "path can carry the load."
    )
    has_loops = any(not line.cuts_off for line in report.lines)
    return [Table(columns, rows, is_sortable=True), *notes * bool(idle), *[loops] * has_loops]


def _some_names(names: Sequence[str]) -> str:
    is_cut = len(names) > _MOST_NAMED
    return f"{words.names(names[:2])} and {len(names) - 2:,} more" if is_cut else words.names(names)


def bill_of_materials(
    lines: Sequence[LineReport], install_cost_per_m: float, off_road_extra_per_m: float = 0.0
) -> list[tuple[str, float, float, float]]:
    """Name, metres, price and cost. The costs add up to the rounded total."""
    metres: dict[tuple[str, float], float] = defaultdict(float)
    for line in sorted(lines, key=lambda line: (line.cable.material, line.cable.mm2)):
        if not line.existing:
            metres[line.cable.label, line.cable.price_per_m] += line.length_m
    off_road_m = sum(line.off_road_m for line in lines if not line.existing)
    metres["Trenching and laying", install_cost_per_m] = sum(metres.values()) - off_road_m
    if off_road_m:
        metres["Trenching and laying off the road", install_cost_per_m + off_road_extra_per_m] = (
            off_road_m
        )
    if kept_m := sum(line.length_m for line in lines if line.existing):
        metres["Existing cables, already paid for", 0.0] = kept_m
    costs = adding_up([length_m * price for (_, price), length_m in metres.items()], 2)
    return [
        (name, metres[name, price], price, cost)
        for (name, price), cost in zip(metres, costs, strict=True)
    ]
