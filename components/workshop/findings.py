"""What a room's answers say, for the board and the report."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from components.results import explorer
from components.results.view import Choice
from components.results.views import view_of
from components.server import workspace
from components.server.workspace import SECOND_FRONT, Outcome
from components.widgets import charts, words
from components.widgets.blocks import Block, Chart, Note, Panel, Table
from engine.decision import firmness
from engine.decision.compromise import closeness, memberships, topsis
from engine.errors import isolated
from engine.model.workshop import SMALLEST_SHOWN, Response
from engine.storage.workshops import StoredWorkshop
from engine.workshop.questions import LETTERS
from engine.workshop.tally import RESAMPLED_ROOMS, Tally

METHODS = {"buckley": "Buckley", "chang": "Chang"}
TOO_FEW = "Weights are shown only of three people or more."
_CONSENSUS = (
    (0.5, "very low"),
    (0.625, "low"),
    (0.75, "moderate"),
    (0.875, "high"),
    (2, "very high"),
)
_LEADERS = 5
_GROUP_SYMBOLS = ("diamond", "square", "triangle-up", "star", "cross")


@dataclass(frozen=True)
class Room:
    stored: StoredWorkshop
    responses: list[Response]
    outcome: Outcome
    tally: Tally


def outcome_of(stored: StoredWorkshop) -> Outcome:
    return workspace.outcome(stored.run_id + SECOND_FRONT * stored.workshop.agenda.second_front)


def room_of(workshop_id: str) -> Room:
    return _room(workshop_id, workspace.home().workshops.get(workshop_id).revision)


@lru_cache(maxsize=4)
def _room(workshop_id: str, _revision: int) -> Room:
    workshops = workspace.home().workshops
    stored, responses = workshops.get(workshop_id), workshops.responses(workshop_id)
    outcome = outcome_of(stored)
    return Room(stored, responses, outcome, Tally(stored.workshop, responses, outcome.result))


def plan_name(tally: Tally, row: int) -> str:
    """Within a sentence."""
    if not (options := tally.agenda.options):
        return f"design {row + 1}"
    return f"plan {LETTERS[row]} ({isolated(options[row].name)})"


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def _winner(tally: Tally) -> int:
    """The row that the weights choose."""
    return tally.row if tally.decided_by == "weights" else topsis(tally.front, tally.weights.crisp)


def consensus_in_words(tally: Tally) -> str:
    if (value := tally.consensus) is None or not tally.may_show_weights:
        return "Needs three people"
    return f"{value:.0%}, {next(name for below, name in _CONSENSUS if value < below)}"


def weights_chart(tally: Tally) -> charts.Figure:
    if not tally.may_show_weights:
        return charts.blank(TOO_FEW)
    (crisp, fuzzy), rows = tally.weights, np.arange(len(tally.measures))
    each = list(tally.by_person.values())
    # Sorted, or the order of the dots would be that of the names.
    people = np.sort(np.reshape(each * (len(each) >= SMALLEST_SHOWN), (-1, len(rows))), axis=0)
    hover = {"hovertemplate": "%{x:.0%}"}
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": "The room",
            "x": crisp.tolist(),
            "y": rows.tolist(),
            "width": 0.34,
            "marker": {"color": charts.ACCENT},
            **hover,
        },
        {
            "name": "Fuzzy range",
            "x": [v for low, _, high in fuzzy.tolist() for v in (low, min(high, 1), None)],
            "y": rows.repeat(3).tolist(),
            "mode": "lines+markers",
            "line": {"color": "#8565d0", "width": 2},
            "marker": {"symbol": "line-ns-open", "size": 9},
            **hover,
        },
        {
            "name": "Each person",
            "x": people.T.ravel().tolist(),
            "y": (rows.repeat(len(people)) + 0.3).tolist(),
            "mode": "markers",
            "marker": {"size": 6, "color": charts.MUTED, "opacity": 0.7},
            **hover,
        },
    ]
    for at, (group, weights) in enumerate(tally.by_shown_group.items()):
        marker = {
            "size": 12,
            "symbol": _GROUP_SYMBOLS[at % len(_GROUP_SYMBOLS)],
            "color": charts.colour(at + 1),
        }
        traces.append(
            {
                "name": charts.text(group),
                "x": weights.tolist(),
                "y": (rows - 0.3).tolist(),
                "mode": "markers",
                "marker": marker,
                "cliponaxis": False,
                **hover,
            }
        )
    labels = [
        f"{charts.wrapped(m.title, 20)}<br><b>{weight:.0%}</b>"
        for m, weight in zip(tally.agenda.criteria, crisp, strict=True)
    ]
    return charts.figure(
        traces,
        xaxis=charts.axis("Weight", tickformat=".0%", rangemode="tozero"),
        yaxis={
            "tickvals": rows.tolist(),
            "ticktext": labels,
            "range": [len(rows) - 0.5, -0.5],
            "showgrid": False,
        },
    )


def zero_warning(tally: Tally) -> list[Note]:
    zeros = [
        m.title
        for m, weight in zip(tally.agenda.criteria, tally.weights.crisp, strict=True)
        if weight == 0 and tally.may_show_weights
    ]
    text = (
        f"Chang's method gives no weight at all to {words.joined(zeros)}. Buckley's keeps every "
        "criterion."
    )
    return [Note(text, is_warning=True)] if zeros else []


def design_warnings(room: Room) -> list[Note]:
    """What the room must know of its choice: criteria that hardly vary, and a better design."""
    tally = room.tally
    flat = explorer.flat_criteria_in_words(tally.criteria, have_a_say=tally.workshop.format == 1)
    notes = view_of(room.outcome).rival_notes(Choice(tally.design))
    return [*(Note(text, is_warning=True) for text in flat), *notes]


def why_it_wins(tally: Tally) -> str:
    if tally.decided_by == "ranking":
        return "It leads the vote."
    if not tally.may_show_weights:
        return ""
    has_no_say = tally.criteria.is_flat & (tally.workshop.format > 1)
    if has_no_say.all():
        return "The weights cannot tell these designs apart."
    scores, order = (
        memberships(tally.front)[tally.row],
        np.argsort(-tally.weights.crisp, kind="stable"),
    )
    parts = [
        f"{scores[at]:.0%} on {isolated(words.in_sentence(tally.agenda.criteria[at].title))} "
        f"(weight {tally.weights.crisp[at]:.0%})"
        for at in order[~has_no_say[order]][:3]
    ]
    return (
        "It is nearest the ideal. From the worst design to the best, it scores "
        f"{words.joined(parts)}."
    )


def win_shares_in_words(tally: Tally) -> str:
    shares = firmness.win_shares(tally.front, tally.resampled_weights())
    return f"{shares[firmness.alike(tally.front, _winner(tally))].sum():.0%}"


def firmness_panels(room: Room) -> list[Panel]:
    tally = room.tally
    if not tally.may_show_weights:
        return [Panel("How firm the choice is", [Note(TOO_FEW)])]
    shares = firmness.win_shares(tally.front, tally.resampled_weights())
    leaders = dict.fromkeys(
        [
            _winner(tally),
            *(int(at) for at in np.argsort(-shares, kind="stable")[:_LEADERS] if shares[at]),
        ]
    )
    wins = Table(
        {"Design": None, "Wins": ".0%", "It or one alike": ".0%"},
        [
            [
                _capitalised(plan_name(tally, at)) + ", chosen" * (at == tally.row),
                shares[at],
                shares[firmness.alike(tally.front, at)].sum(),
            ]
            for at in leaders
        ],
    )
    method = Note(
        f"In {RESAMPLED_ROOMS} rooms drawn from these answers, each with people's say shuffled. "
        f"Alike means within {firmness.ALIKE:.0%} of the designs' range on every criterion."
    )

    def moved(tipping: firmness.Tipping | None) -> str:
        return (
            f"{100 * tipping.shift:+.1f} points: ".replace("-", "−")
            + plan_name(tally, tipping.design)
            if tipping
            else "Never"
        )

    weights = tally.weights.crisp
    tips = [
        [m.title, weights[at], *map(moved, firmness.tipping_points(tally.front, weights, at))]
        for at, m in enumerate(tally.agenda.criteria)
    ]
    return [
        Panel("How often each design wins", [wins, method], 4, "board-wins"),
        Panel(
            "How far a weight must move",
            [
                Table(
                    {
                        "Criterion": None,
                        "Weight": ".0%",
                        "For any other winner": None,
                        "For one that is not alike": None,
                    },
                    tips,
                )
            ],
            8,
        ),
        Panel("What each group gives up", _sacrifices(room), key="board-sacrifices"),
    ]


def _sacrifices(room: Room) -> list[Block]:
    tally, rows, measures = room.tally, [], room.outcome.info.measures
    scores = memberships(tally.front)
    for group, weights in tally.by_shown_group.items():
        favourite, near = topsis(tally.front, weights), closeness(tally.front, weights)
        worst = int(((scores[favourite] - scores[tally.row]) * weights).argmax())
        measure, loss = measures[tally.measures[worst].key], "Nothing"
        if favourite != tally.row:
            own, chosen = (
                words.amount(
                    measure.shown(tally.values[at, worst]), measure.unit_in(room.outcome.inputs)
                )
                for at in (favourite, tally.row)
            )
            loss = f"{isolated(tally.agenda.criteria[worst].title)}: {chosen}, not {own}"
        rows.append(
            [
                group,
                _capitalised(plan_name(tally, favourite)),
                near[favourite],
                near[tally.row],
                loss,
            ]
        )
    columns = {
        "Group": None,
        "Its favourite": None,
        "Favourite's score": ".0%",
        "Chosen design's score": ".0%",
        "What it gives up most": None,
    }
    return [
        Table(columns, rows),
        Note(
            "A score is the closeness to the ideal, by that group's own weights. "
            "Groups of fewer than three are taken together with others."
        ),
    ]


def summary_panels(room: Room) -> list[Panel]:
    tally, workshop = room.tally, room.stored.workshop
    state = (
        f"closed on {words.moment(workshop.decision.closed_at)}"
        if workshop.decision
        else "still open"
    )
    text = (
        f"{words.counted(len(tally.people), 'response')} counted, by "
        f"{METHODS[workshop.counting.method]}'s method; {state}. "
        f"Consensus: {consensus_in_words(tally).lower()}. The room chooses "
        f"{plan_name(tally, tally.row)}. {why_it_wins(tally)}"
    )
    title = workshop.agenda.title + f", round {workshop.agenda.round}" * (workshop.agenda.round > 1)
    if not tally.may_show_weights:
        return [Panel(title, [Note(text), Note(TOO_FEW), *design_warnings(room)])]
    chart = Chart(weights_chart(tally), 110 + 62 * len(tally.measures))
    return [
        Panel(title, [Note(text), chart, *zero_warning(tally), *design_warnings(room)]),
        *firmness_panels(room),
    ]
