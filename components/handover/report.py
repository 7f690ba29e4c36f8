"""The report: one HTML file that needs no server and no internet, made of the pages' blocks."""

import json
import time
from collections.abc import Iterator, Sized
from functools import cache
from typing import Any

from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from components.handover.assumptions import settings_of
from components.results import explorer, result_header
from components.results.view import Choice
from components.results.views import view_of
from components.server import plain_pages, workspace
from components.server.workspace import SECOND_FRONT, Outcome
from components.studies.registry import LABELS
from components.widgets import words
from components.widgets.blocks import ROUNDED, Chart, Note, Panel, Table
from components.widgets.fields import titled
from components.workshop import findings
from components.workshop.house import house_panel
from engine.errors import isolated
from engine.model.base import Model, is_numeric
from engine.model.result import BY_HAND
from engine.model.site import Weather
from engine.storage.workshops import StoredWorkshop
from engine.studies.registry import STUDIES

_MOST_ROWS_OF_AN_INPUT = 24


@cache
def _plotly_script() -> str:
    return get_plotlyjs()


def workshops_on(outcome: Outcome) -> list[StoredWorkshop]:
    """The closed ones first, and then the newest."""
    held = [
        w
        for w in workspace.home().workshops.of_project(outcome.run.project_id)
        if w.run_id + SECOND_FRONT * w.workshop.agenda.second_front == outcome.id
    ]
    return sorted(held, key=lambda stored: not stored.workshop.decision)


def named_designs(outcome: Outcome) -> dict[str, int]:
    """The one to report first: a workshop's decision, or else the study's own compromise."""
    decided = {
        f"Decision of “{isolated(w.workshop.agenda.title)}”": w.workshop.decision.design
        for w in reversed(workshops_on(outcome))
        if w.workshop.decision
    }
    return (
        dict(reversed(decided.items()))
        | dict([explorer.recommended(outcome)])
        | explorer.marks_of(outcome)
    )


def _why(outcome: Outcome, index: int) -> str:
    if outcome.result.algorithm == BY_HAND:
        return "It is the planner's own design."
    name = next((name for name, at in named_designs(outcome).items() if at == index), "")
    reason = {
        "": "It is the planner's own choice",
        explorer.MAX_MIN: (
            "It is the balanced choice, whose worst objective is as good as can be (max-min)"
        ),
        "Least lifetime cost": "It has the least cost over the project's life",
        explorer.TOPSIS: "It is the one nearest the ideal on all objectives together (TOPSIS)",
    }.get(
        name,
        f"It is the {words.in_sentence(name)}"
        if name.startswith("Decision")
        else f"It is marked “{name}”",
    )
    return (
        f"This is design {index + 1} of {outcome.result.size:,} on the front, where no design "
        f"beats another on every objective. {reason}."
    )


def _design_panels(outcome: Outcome, choice: Choice) -> Iterator[Panel]:
    view, measures = view_of(outcome), outcome.info.objectives
    marks = explorer.marks_of(outcome)
    front = explorer.marked_front(outcome, marks, chosen=choice.index)
    rows = [
        [name, str(at + 1), *(m.shown(outcome.values(m.key)[at]) for m in measures)]
        for name, at in ({"This design": choice.index} | marks).items()
    ]
    table = Table(
        {"": None, "Design": None, **{m.heading(outcome.inputs): ROUNDED for m in measures}}, rows
    )
    if choices := view.choices(marks):
        yield Panel("The choices in money", [choices])
    if outcome.result.algorithm != BY_HAND:
        yield Panel(
            "The trade-off",
            [Chart(front, 360), Note("The ring marks this design."), table],
            key="front",
        )
    for tab in view.tabs:
        if tab not in view.tabs_not_reported:
            yield from view.panels(tab, choice)


def _input_text(value: object) -> str:
    if isinstance(value, Weather):
        return value.source or "Given"
    if isinstance(value, Model):
        return "Given"
    return (
        value
        if isinstance(value, str)
        else words.counted(len(value), "row")
        if isinstance(value, Sized) and value
        else "–"
    )


def _cell(name: str, value: Any) -> Any:
    return (
        ("Yes" if value else "No")
        if isinstance(value, bool)
        else LABELS.get(name, {}).get(value, value)
    )


def _assumptions(outcome: Outcome) -> tuple[list[tuple[str, str]], list[Panel]]:
    """The single settings, and the short tables."""
    settings, panels = [], []
    for title, value in settings_of(outcome.inputs, outcome.result.settings):
        if (
            isinstance(value, tuple)
            and 0 < len(value) <= _MOST_ROWS_OF_AN_INPUT
            and isinstance(value[0], Model)
        ):
            fields = {
                name: info
                for name, info in type(value[0]).model_fields.items()
                if info.title
                and name not in ("x", "y")
                and any(getattr(row, name) != info.default for row in value)
            }
            columns = {
                titled(info, outcome.inputs.economics.currency): ",.6g"
                if is_numeric(info)
                else None
                for info in fields.values()
            }
            panels.append(
                Panel(
                    title,
                    [
                        Table(
                            columns,
                            [[_cell(name, getattr(row, name)) for name in fields] for row in value],
                        )
                    ],
                )
            )
        elif title == "Profiles" and isinstance(value, dict) and value:
            rows = [
                [name, p.source, p.power_kw.values.sum(), p.power_kw.values.max()]
                for name, p in value.items()
            ]
            panels.append(
                Panel(
                    title,
                    [
                        Table(
                            {
                                "Profile": None,
                                "From": None,
                                "Energy, kWh": ROUNDED,
                                "Peak, kW": ROUNDED,
                            },
                            rows,
                        )
                    ],
                )
            )
        elif (text := _input_text(value)) != "–":
            settings.append((title, text))
    return settings, panels


def _reproduction(outcome: Outcome) -> dict[str, str]:
    result, run = workspace.outcome(outcome.run.id).result, outcome.run
    is_counted = result.settings.seconds is None and not result.stopped_early
    named = {"Run": f"{run.number}: {isolated(run.name or run.title)}"}
    if result.algorithm == BY_HAND:
        return named | {"Repeats exactly": "No: it was edited by hand. The exported project has it"}
    return named | {
        "Algorithm": result.algorithm,
        "Seed": str(result.seed),
        "Reefgrid version": result.version or "unknown",
        "Fingerprint of the inputs": result.fingerprint or "unknown",
        "Command, on the exported project": (
            f"reefgrid run PROJECT.reefgrid --run {run.number} --out result.json"
        ),
        "Repeats exactly": "Yes, with this version on the same kind of processor"
        if is_counted
        else "No: it ended by the clock, or was stopped",
    }


def report_html(outcome: Outcome, index: int) -> str:
    choice, study = Choice(index), STUDIES[outcome.inputs.study]
    headline = view_of(outcome).headline(choice)
    rooms = [
        room
        for room in (findings.room_of(w.id) for w in workshops_on(outcome))
        if room.tally.has_answers
    ]
    settings, input_tables = _assumptions(outcome)
    sections = {
        "The design in detail": list(_design_panels(outcome, choice)),
        "The workshop": [
            panel
            for room in rooms
            for panel in (
                *findings.summary_panels(room),
                *([house_panel(room)] if room.tally.agenda.needs else []),
            )
        ],
    }
    if outcome.result.follows is not None:
        first, placed = view_of(workspace.outcome(outcome.run.id)), Choice(outcome.result.follows)
        sizes = first.headline(placed)
        sections["The places and sizes that this mix serves"] = [
            Panel(
                f"Design {placed.index + 1} of layer 1",
                [sizes.tiles, Note(sizes.sentence), Chart(sizes.figure, 380), *sizes.notes],
            )
        ]
    figures: list[Any] = []

    def numbered(chart: Chart) -> int:
        figures.append(json.loads(to_json_plotly(chart.figure)))
        return len(figures) - 1

    return plain_pages.render(
        "report.html",
        title=outcome.inputs.name,
        subtitle=(
            f"{study.title}: {words.in_sentence(study.question)} Report of "
            f"{words.moment(time.time())}."
        ),
        headline=headline,
        drawing=Chart(headline.figure, 430),
        what=view_of(outcome).describe(choice),
        why=_why(outcome, index),
        cautions=result_header.cautions(outcome),
        sections=sections,
        settings=settings,
        input_tables=input_tables,
        credit=outcome.inputs.credit,
        reproduction=_reproduction(outcome),
        numbered=numbered,
        figures=figures,
        plotly=_plotly_script(),
    )
