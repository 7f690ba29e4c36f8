"""The report: one HTML file that needs no server and no internet, made of the pages' blocks."""

import json
import time
from collections.abc import Iterator
from functools import cache
from typing import Any

from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from components.handover.assumptions import search_settings
from components.handover.input_tables import assumptions_of
from components.results import explorer, result_header
from components.results.money import Money
from components.results.view import Choice, View
from components.results.views import view_of
from components.server import plain_pages, workspace
from components.server.workspace import SECOND_FRONT, Outcome
from components.site.site_plan import base_map, is_of_customers, plan_figure
from components.widgets import words
from components.widgets.blocks import ROUNDED, Block, Chart, Note, Panel, Table, Tiles
from components.widgets.charts import Figure
from components.workshop import findings
from components.workshop.house import house_panel
from components.workshop.language import ENGLISH, Language
from components.workshop.verdict import Verdict
from engine.errors import isolated
from engine.model.result import BY_HAND
from engine.physics.geometry import drawing_positions_m
from engine.storage.workshops import StoredWorkshop
from engine.studies.registry import STUDIES

_COVER_PX = 420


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
        f"Decision of the workshop “{isolated(w.agenda.title)}”": w.decision.design
        for w in (stored.workshop for stored in reversed(workshops_on(outcome)))
        if w.decision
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
    objectives = words.joined([words.in_sentence(m.title) for m in outcome.info.objectives])
    return (
        f"This is design {index + 1} of {outcome.result.size:,} on the front, where no design "
        f"beats another on all of {objectives}. {reason}."
    )


def _alternatives(outcome: Outcome, choice: Choice, front: Chart) -> Iterator[Panel]:
    view, info, marks = view_of(outcome), outcome.info, explorer.marks_of(outcome)
    measures = [info.measures[key] for key in info.axes] or info.objectives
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
            "The trade-off", [front, Note("The ring marks this design."), table], key="front"
        )
    for tab in view.tabs_of_alternatives:
        yield from view.panels(tab, choice)


def _details(view: View, choice: Choice) -> Iterator[Panel]:
    for tab in view.tabs:
        if tab not in (*view.tabs_not_reported, *view.tabs_of_alternatives):
            yield from view.panels(tab, choice)


def _supply_panels(view: View) -> list[Panel]:
    """Of the run that chose the supply, with the settings that only that run had."""
    if not (earlier := view.builds_on()):
        return []
    own, choice = earlier
    headline, shared = own.headline(choice), assumptions_of(view.outcome.inputs, False)
    settings, tables = assumptions_of(own.outcome.inputs, False)
    listed = Table(
        {"Setting": None, "Value": None}, [one for one in settings if one not in shared[0]]
    )
    title = f"Design {choice.index + 1} of run {own.outcome.run.number}"
    return [
        Panel(
            title,
            [headline.tiles, Note(headline.sentence), Chart(headline.figure, 340), *headline.notes],
        ),
        *_details(own, choice),
        Panel("The supply's settings", [listed]),
        *(panel for panel in tables if panel not in shared[1]),
    ]


def _site_map(outcome: Outcome) -> Chart | None:
    """For a design whose own drawing is no map."""
    project = outcome.inputs
    is_drawn = "cables" in STUDIES[project.study].parts or is_of_customers(project)
    if is_drawn or project.grid.buses or not any(node.outline_m for node in project.site.nodes):
        return None
    return _cover(
        plan_figure([], *drawing_positions_m(project.site), base_map(project.site, is_faint=True))
    )


def _with_investment(tiles: Tiles, view: View, choice: Choice) -> Tiles:
    total = view.materials(choice).total or [""]
    if total[0] != "Investment":
        return tiles
    return Tiles({"Investment": words.amount(total[-1], view.currency), **tiles.figures})


def _cover(figure: Figure) -> Chart:
    """A map's legend stands beside it, which leaves the map the page's height."""
    layout = figure["layout"]
    if layout.get("meta", {}).get("is_map"):
        beside = {"orientation": "v", "x": 1, "xanchor": "left", "y": 1, "yanchor": "top"}
        layout = layout | {"legend": beside | {"font": {"size": 11}}}
    return Chart(figure | {"layout": layout}, _COVER_PX)


def _short_list_panels(room: findings.Room) -> list[Panel]:
    verdict = Verdict(room, Language.of(ENGLISH, room.stored.workshop.wording))
    if not verdict.cards:
        return []
    titles = ["Plan", "Design", *(title for _, title, _ in verdict.cards[0].figures)]
    plans = [
        [card.title, design + 1, *(figure for *_, figure in card.figures)]
        for card, design in zip(verdict.cards, room.tally.designs, strict=True)
    ]
    head, rows = verdict.places()
    blocks: list[Block] = [Table(dict.fromkeys(titles), plans)]
    blocks += [Table(dict.fromkeys(head), rows)] * bool(rows)
    said = " ".join([verdict.basis(), verdict.difference(), *verdict.dissent()])
    return [Panel("The short list, its order, and who thought otherwise", [*blocks, Note(said)])]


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
    choice, view, project = Choice(index), view_of(outcome), outcome.inputs
    headline, money, site_map = view.headline(choice), Money.of(view, choice), _site_map(outcome)
    drawing = _cover(headline.figure)
    front = Chart(explorer.marked_front(outcome, explorer.marks_of(outcome), chosen=index), 360)
    rooms = [
        room
        for room in (findings.room_of(w.id) for w in workshops_on(outcome))
        if room.tally.has_answers
    ]
    settings, input_tables = assumptions_of(project, bool(money))
    sections = {
        "The alternatives": list(_alternatives(outcome, choice, front)),
        "The money": [
            Panel("The return", [money.more_tiles(), Note(money.basis())]),
            *money.cash_flow_panels(),
        ]
        if money
        else [],
        "The supply": _supply_panels(view),
        "The design in detail": [
            *[Panel("How it runs", [drawing])] * bool(site_map),
            Panel(
                "Key figures and limit checks", [*[headline.tiles] * bool(money), *headline.notes]
            ),
            *_details(view, choice),
        ],
        "The workshop": [
            panel
            for room in rooms
            for panel in (
                *findings.summary_panels(room),
                *_short_list_panels(room),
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
    figures: dict[str, Any] = {}

    def numbered(chart: Chart) -> str:
        """The Report page finds the drawing and the front by their numbers."""
        at = 0 if chart is drawing else 1 if chart is front else len(figures) + 2
        figures[f"chart{at}"] = json.loads(to_json_plotly(chart.figure))
        return f"chart{at}"

    by = f"by {isolated(project.author)}" * bool(project.author)
    when = f"{STUDIES[project.study].title} study of {words.moment(time.time())} {by}".strip()
    what = view.describe(choice)
    return plain_pages.render(
        "report.html",
        title=project.name,
        subtitle=" · ".join(filter(None, [project.place and isolated(project.place), when])),
        tiles=money.tiles() if money else _with_investment(headline.tiles, view, choice),
        cover=site_map or drawing,
        what=what,
        for_whom=view.serves(choice),
        sentence=headline.sentence.removeprefix(what),
        verdict=money.verdict() if money else "",
        risks=money and money.risks(),
        warnings=[
            *(
                note.text
                for note in (*headline.notes, *(money.warnings() if money else ()))
                if note.is_warning
            ),
            *result_header.cautions(outcome),
            *view.cautions(),
        ],
        search_settings=[
            (title, str(value))
            for title, value in search_settings(project, outcome.result.settings)
        ],
        why=_why(outcome, index),
        sections=sections,
        settings=settings,
        input_tables=input_tables,
        credit=outcome.inputs.credit,
        reproduction=_reproduction(outcome),
        numbered=numbered,
        figures=figures,
        plotly=_plotly_script(),
    )
