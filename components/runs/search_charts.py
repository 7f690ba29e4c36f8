"""How a search went."""

from components.widgets import charts
from components.widgets.blocks import ROUNDED, Chart, Note, Panel, Table
from engine.model.result import Metrics, Result

METRICS = {
    "hypervolume": (
        "Normalised hypervolume",
        "Share of the box around the best front that it dominates; higher is better",
    ),
    "hyperarea": (
        "Hyperarea (HA)",
        "Area dominated on the paper's 1/(1+f) scale; higher is better",
    ),
    "spread": ("Spread (SPR)", "Diagonal of the front on that scale; higher is better"),
    "spacing": ("Spacing (SPA)", "Deviation of the gaps between neighbours; lower is better"),
    "hole_relative_size": ("Hole size (HRS)", "Largest gap over the mean gap; 1 is best"),
}


EXCESS = (
    "Excess",
    "How much worse its second objective is than the best shown, at the same first; lower is "
    "better",
)


def metric_text(value: float) -> str:
    return f"{value:.3f}" if value >= 0.01 or not value else f"{value:.2e}"


def metrics_table(metrics: Metrics) -> Table:
    rows = [
        [f"{title}. {meaning}", metric_text(getattr(metrics, key))]
        for key, (title, meaning) in METRICS.items()
    ]
    return Table({"Measure": None, "Value": ROUNDED}, rows)


def settled_larvae(result: Result) -> charts.Figure:
    history = result.history
    ends = history.generations
    spans = [end - start for start, end in zip((0, *ends), ends, strict=False)]
    traces = [
        {
            "type": "bar",
            "name": origin.capitalize() if origin.islower() else origin,
            "x": [end - (span - 1) / 2 for end, span in zip(ends, spans, strict=True)],
            "y": [round(count / span, 2) for count, span in zip(counts, spans, strict=True)],
            "width": spans,
            "marker": {"line": {"width": 0}},
        }
        for origin, counts in history.settled.items()
    ]
    return charts.figure(
        traces,
        xaxis=charts.axis("Generation"),
        yaxis=charts.axis("Larvae settled in a generation"),
        barmode="stack",
        hovermode="x unified",
        legend={"traceorder": "normal"},
    )


def larvae_panels(result: Result) -> list[Panel]:
    """None, if its algorithm is not a reef."""
    if not result.history.settled:
        return []
    note = Note(
        "A larva is a new design. It settles in a free cell, or by beating the design there. The "
        "peaks follow culls."
    )
    chart = Chart(settled_larvae(result), 320)
    return [Panel("Larvae settled by each substrate", [note, chart], 8, "settled-larvae")]
