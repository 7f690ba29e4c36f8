"""The facilitator's page of a workshop: the room's board, and the tools around it."""

from typing import Any

import dash
import dash_mantine_components as dmc
from dash import (
    ALL,
    Input,
    Output,
    State,
    callback,
    clientside_callback,
    dcc,
    html,
    no_update,
    set_props,
)

from components.results import result_header
from components.results.view import Choice
from components.results.views import view_of
from components.server import saving, workspace
from components.widgets import blocks, charts, ui, uploads, words
from components.workshop import findings, hands, people, wording
from components.workshop.findings import Room, room_of
from components.workshop.house import RERUN_LABEL, house_panel, run_with_house
from components.workshop.people import action_id, control_id
from engine.model.base import revised
from engine.model.workshop import Response, Workshop
from engine.storage.database import NotFoundError, StorageError
from engine.workshop.sheet import read_sheet
from engine.workshop.tally import Tally

_POLL_MS = 1000
_ID = State("board-id", "data")
_JOINING = ("invitation", "attendance")
_CHART_HEIGHT = "max(340px, 100vh - 380px)"


@ui.page
def layout(workshop_id: str = "", tab: str = "", **_: str) -> ui.Element:
    room = room_of(workshop_id)
    workshop, run = room.stored.workshop, room.outcome.run
    pages = f"/workshops/{workshop_id}"
    look = {"size": "sm", "variant": "light"}
    actions = [
        ui.confirmed_button(
            "Replace the link", action_id("revoke"), "Make the present link and code stop working?"
        ),
        ui.confirmed_button(
            "Close the workshop",
            action_id("close"),
            "Freeze the answers and record the decision?",
            variant="filled",
            color="reef",
            size="sm",
        ),
    ]
    if workshop.decision:
        report = f"report/{result_header.address_of(room.outcome)}"
        actions = [
            ui.file_button("Record of the decision", f"{pages}/record", True, **look),
            dmc.Button("Open another round", id=action_id("round"), variant="default"),
            ui.link_button("Report", workspace.project_url(run.project_id, report)),
        ]
    joining = ui.card(
        "Joining and counting",
        ui.live(
            ui.columns(
                (3, people.phone_switch()),
                *((3.5, dmc.Stack(id=f"board-{part}", gap=4)) for part in _JOINING),
                (2, dmc.Stack([wording.language_chooser(), people.decider(room)], gap=4)),
            ),
            "Nobody can join now, and new answers do not show. They wait on the phones.",
        ),
    )
    board = html.Iframe(id="board-frame", title="The board", className="framed")
    weights = ui.card(
        "What matters to the room",
        html.Div(id="board-figures"),
        charts.graph(
            id="board-weights",
            height=f"max({_CHART_HEIGHT}, {100 + 56 * len(workshop.agenda.criteria)}px)",
        ),
        html.Div(id="board-zeros"),
        action=people.method_chooser(room),
        h="100%",
    )
    design = ui.card(
        html.Span(id="board-choice"),
        html.Div(id="board-summary"),
        charts.graph(id="board-plan", height="max(300px, 100vh - 480px)"),
        h="100%",
    )
    rerun = dmc.Group(dmc.Button(RERUN_LABEL, id=action_id("rerun")))
    settings = [people.group_weights(room), None if workshop.decision else people.paper_forms(room)]
    labels = {
        "detail": "In detail",
        "firmness": "How firm is it?",
        "hands": "Show of hands",
        **({"house": "QFD house"} if workshop.agenda.needs else {}),
        "people": "People and paper forms",
        "wording": "Wording",
    }
    panels = {
        "detail": ui.columns((6, weights), (6, design)),
        "hands": hands.panel(room),
        "wording": wording.panel(),
        "firmness": html.Div(id="board-tab-firmness"),
        "house": dmc.Stack([html.Div(id="board-tab-house"), rerun]),
        "people": ui.columns(
            (7, ui.card("Who has answered", html.Div(id="board-tab-people"))),
            (5, dmc.Stack(settings)),
        ),
    }
    return [
        ui.page_header(
            workshop.agenda.title,
            f"Round {workshop.agenda.round} of a workshop on run {run.number}.",
            ui.file_button("Present", f"{pages}/board?present", True, **look),
            *actions,
        ),
        joining,
        board,
        ui.tabs(labels, {key: panels[key] for key in labels}, tab, id="board-tabs"),
        html.Div(
            [
                dcc.Store(id="board-id", data=workshop_id),
                dcc.Store(id="board-revision", data=room.stored.revision),
                dcc.Interval(id="board-poll", interval=_POLL_MS, disabled=bool(workshop.decision)),
            ],
            hidden=True,
        ),
    ]


@callback(
    Output("board-revision", "data"),
    Input("board-poll", "n_intervals"),
    State("board-revision", "data"),
    _ID,
    prevent_initial_call=True,
)
def poll(_ticks: int, shown: int, workshop_id: str) -> Any:
    try:
        revision = workspace.home().workshops.get(workshop_id).revision
    except NotFoundError:  # the page then says that it is gone
        ui.redraw()
        return no_update
    except StorageError:  # assets/health.js names the cause
        return no_update
    return no_update if revision == shown else revision


@callback(Output("board-attendance", "children"), Input("board-revision", "data"), _ID)
def draw(_revision: int, workshop_id: str) -> ui.Element:
    room = room_of(workshop_id)
    set_props("board-invitation", {"children": people.invitation(room)})
    for identity, (name, value) in (
        _findings(room) if room.tally.has_answers else _waiting()
    ).items():
        set_props(f"board-{identity}", {name: value})
    return people.attendance(room)


def _waiting() -> dict[str, tuple[str, Any]]:
    nothing = dict.fromkeys(("figures", "zeros", "summary"), ("children", None))
    return nothing | {
        "choice": ("children", "The room's design"),
        "weights": ("figure", charts.blank(findings.TOO_FEW)),
        "plan": ("figure", charts.blank("It shows with the first answer.")),
    }


def _findings(room: Room) -> dict[str, tuple[str, Any]]:
    tally, view = room.tally, view_of(room.outcome)
    choice = Choice(tally.design)
    headline, what = view.headline(choice), view.describe(choice)
    figures = blocks.Tiles(
        {
            "Consensus": findings.consensus_in_words(tally),
            "How often it or a similar one wins": findings.win_shares_in_words(tally)
            if tally.may_show_weights
            else "–",
        }
    )
    url = workspace.project_url(
        room.outcome.run.project_id, f"runs/{room.outcome.id}?design={tally.design + 1}"
    )
    summary = [
        blocks.element(headline.tiles),
        dmc.Text(
            [
                f"{what} {headline.sentence.removeprefix(what)} {findings.why_it_wins(tally)} ",
                dmc.Anchor("Details", href=url, inherit=True),
            ],
            size="sm",
        ),
        *map(blocks.element, findings.design_warnings(room)),
    ]
    return {
        "choice": ("children", f"The room chooses {findings.plan_name(tally, tally.row)}"),
        "figures": ("children", blocks.element(figures)),
        "weights": ("figure", findings.weights_chart(tally)),
        "zeros": ("children", [blocks.element(note) for note in findings.zero_warning(tally)]),
        "summary": ("children", dmc.Stack(summary, gap="xs")),
        "plan": ("figure", headline.figure),
    }


@callback(
    Output("board-tabs", "className"),
    Input("board-revision", "data"),
    Input("board-tabs", "value"),
    _ID,
)
def draw_tab(_revision: int, tab: str, workshop_id: str) -> Any:
    if tab not in ("firmness", "house", "people"):
        return no_update
    room = room_of(workshop_id)
    if tab == "people":
        content = people.roll(room)
    elif tab == "house":
        content = blocks.cards([house_panel(room)])
    else:
        content = (
            blocks.cards(findings.firmness_panels(room))
            if room.tally.has_answers
            else ui.hint("This shows with the first answer.", size="sm")
        )
    set_props(f"board-tab-{tab}", {"children": content})
    return no_update  # without an output, Dash would not call this when the page opens


@callback(
    Input(control_id("method"), "value"),
    Input(control_id("group", ALL), "value"),
    _ID,
    Input(control_id("decider"), "value"),
    prevent_initial_call=True,
)
@saving.in_order
def count(method: str, weights: list[Any], workshop_id: str, decided_by: str = "") -> None:
    def edit(workshop: Workshop, _responses: list[Response]) -> Workshop:
        given = {
            group: weight
            for group, weight in zip(workshop.agenda.groups, weights, strict=True)
            if weight not in ("", None)
        }
        way = decided_by or workshop.counting.decided_by
        counting = revised(workshop.counting, method=method, group_weights=given, decided_by=way)
        return revised(workshop, counting=counting)

    workspace.home().workshops.change(workshop_id, edit)


@callback(Input(action_id(ALL, ALL), "n_clicks"), _ID, prevent_initial_call=True)
@saving.in_order
def act(_clicks: list[int | None], workshop_id: str) -> None:
    pressed, workshops, room = ui.pressed(), workspace.home().workshops, room_of(workshop_id)
    action = pressed["name"]

    def edit(workshop: Workshop, responses: list[Response]) -> Workshop:
        if action == "close":
            return revised(
                workshop, decision=Tally(workshop, responses, room.outcome.result).decision()
            )
        others = [number for number in workshop.counting.left_out if number != pressed["which"]]
        return revised(
            workshop,
            counting=revised(
                workshop.counting, left_out=others + [pressed["which"]] * (action == "leave")
            ),
        )

    if action == "rerun":
        run_with_house(room)
    elif action == "round":
        page = f"workshops/{workshops.next_round(workshop_id)}"
        ui.go_to(workspace.project_url(room.outcome.run.project_id, page))
    elif action == "remove":
        workshops.remove_response(workshop_id, pressed["which"])
    elif action == "revoke":
        workshops.replace_link(workshop_id)
    else:
        workshops.change(workshop_id, edit)
    if action in ("close", "revoke"):
        ui.redraw()


@callback(Input("board-upload", "contents"), _ID, prevent_initial_call=True)
@saving.in_order
def import_answers(contents: str, workshop_id: str) -> None:
    ui.pressed()
    set_props("board-upload", {"contents": None})
    workshops = workspace.home().workshops
    given = read_sheet(uploads.decoded(contents), workshops.get(workshop_id).workshop.agenda)
    new = workshops.add_responses(workshop_id, given)
    ui.notify(
        f"{words.counted(new, 'form')} imported."
        + f" {len(given) - new} were here already." * (new < len(given))
    )


# The pages that open from here speak the board's language: its cookie is read by all of them.
clientside_callback(
    """(code, id) => {
      document.cookie = `reefgrid_language=${code}; path=/workshops; samesite=lax`;
      return `/workshops/${id}/board?lang=${code}`;
    }""",
    Output("board-frame", "src"),
    Input(wording.LANGUAGE, "value"),
    _ID,
)
ui.keep_in_address("board-tabs")
dash.register_page(
    __name__,
    path_template="/projects/<project_id>/workshops/<workshop_id>",
    title="Workshop · Reefgrid",
    layout=layout,
)
