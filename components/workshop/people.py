"""How people join a workshop, who has, and how their answers are counted."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, callback, html

from components.server import access, phones
from components.widgets import ui, uploads, words
from components.widgets.fields import SAVES_ITSELF
from components.workshop.findings import METHODS, Room, plan_name
from engine.decision import ahp
from engine.errors import isolated
from engine.model.workshop import Response

PHONES = "phones-switch"
_MOST_NAMES = 40


def control_id(name: Any, which: Any = "") -> dict[str, Any]:
    return {"type": "counting", "name": name, "which": which}


def action_id(name: Any, which: Any = "") -> dict[str, Any]:
    return {"type": "board-action", "name": name, "which": which}


def phone_switch() -> ui.Element:
    gate = access.gate()
    return dmc.Switch(
        id=PHONES,
        label="Let phones join",
        description="This opens the participants' form to your network, and nothing else.",
        checked=bool(gate.phone_port),
        display=None if gate.needs_switch else "none",
    )


@callback(Input(PHONES, "checked"), prevent_initial_call=True)
def switch_phones(is_on: bool) -> None:
    try:
        phones.let_join(is_on)
    finally:
        ui.redraw()


def invitation(room: Room) -> ui.Element:
    if decision := room.stored.workshop.decision:
        return dmc.Alert(
            f"On {words.moment(decision.closed_at)} the room chose "
            f"{plan_name(room.tally, room.tally.row)}. The answers are frozen.",
            title="Closed",
            color="green",
        )
    gate, path = access.gate(), f"/join/{room.stored.token}"
    urls, port = gate.shared_urls(), gate.phone_port or gate.port
    link = (urls[0] if urls else access.url_of("127.0.0.1", port)) + path
    anchor = html.A(link, href=link, target="_blank", id="board-link", className="join-link")
    if urls:
        others = f" Or try {' or '.join(urls[1:4])} before /join." if urls[1:] else ""
        said = (
            f"If it does not open: join the same Wi-Fi, and let port {port} through this "
            f"machine's firewall.{others}"
        )
    elif gate.needs_switch and not gate.phone_port:
        said = "Other devices cannot reach this server. The link works on this machine only."
    else:
        said = (
            "This machine is on no network. Join a Wi-Fi, or start a hotspot; it needs no internet."
        )
    return [anchor, ui.hint(said)]


def _progress(room: Room, response: Response) -> str:
    return f"{len(response.answers)}/{len(room.tally.questions.keys)}"


def attendance(room: Room) -> ui.Element:
    left_out, total = room.stored.workshop.counting.left_out, len(room.tally.questions.keys)
    badges = [
        dmc.Badge(
            f"{isolated(r.name)} {'✓' if len(r.answers) == total else _progress(room, r)}",
            color="gray" if r.number in left_out or len(r.answers) < total else "reef",
            td="line-through" if r.number in left_out else None,
            variant="light",
            tt="none",
            size="lg",
            fw=500,
        )
        for r in room.responses[-_MOST_NAMES:]
    ]
    done = sum(len(response.answers) == total for response in room.responses)
    return [
        dmc.Text(f"{len(room.responses)} joined, {done} finished", fw=600),
        dmc.Group(badges, gap=4),
    ]


def roll(room: Room) -> ui.Element:
    workshop, rows = room.stored.workshop, []
    for response in room.responses:
        levels = [
            level
            for level in room.tally.questions.levels
            if level.pairs and level.pairs.keys() <= response.answers.keys()
        ]
        ratio = max(
            (ahp.eigen(level.matrix(response.answers))[1] for level in levels), default=None
        )
        is_out = response.number in workshop.counting.left_out
        buttons = [
            dmc.Button(
                "Count again" if is_out else "Leave out",
                id=action_id("count" if is_out else "leave", response.number),
                variant="subtle",
                size="compact-xs",
            ),
            ui.confirmed_button(
                "Remove", action_id("remove", response.number), "Remove these answers for good?"
            ),
        ]
        rows.append(
            [
                response.name + " (paper)" * response.on_paper + ", left out" * is_out,
                response.group,
                _progress(room, response),
                "–"
                if ratio is None
                else f"{'high, ' * (ratio > ahp.MOST_INCONSISTENCY)}{ratio:.2f}",
                None
                if workshop.decision
                else dmc.Group(buttons, gap=2, justify="flex-end", wrap="nowrap"),
            ]
        )
    head = [
        "Name",
        "Group",
        "Answers",
        ui.explained("Inconsistency", "The highest consistency ratio (CR); above 0.1 is high"),
        "",
    ]
    return (
        ui.table(head, rows, numeric=[2, 3])
        if rows
        else ui.hint("Nobody has joined yet.", size="sm")
    )


def method_chooser(room: Room) -> ui.Element:
    workshop = room.stored.workshop
    data = [{"value": key, "label": title} for key, title in METHODS.items()]
    return dmc.SegmentedControl(
        id=control_id("method"),
        data=data,
        value=workshop.counting.method,
        disabled=bool(workshop.decision),
        size="xs",
        **ui.aria("Method"),
    )


def decider(room: Room) -> ui.Element:
    workshop = room.stored.workshop
    ways = {"weights": "What matters", "ranking": "The vote"}
    return dmc.Select(
        id=control_id("decider"),
        label="What decides",
        data=[{"value": key, "label": label} for key, label in ways.items()],
        value=workshop.counting.decided_by,
        allowDeselect=False,
        disabled=bool(workshop.decision),
        display=None if workshop.agenda.options else "none",
        size="xs",
    )


def group_weights(room: Room) -> ui.Element:
    workshop = room.stored.workshop
    inputs = [
        dmc.NumberInput(
            id=control_id("group", at),
            label=group,
            value=workshop.counting.group_weights.get(group, ""),
            min=0,
            max=1000,
            className=SAVES_ITSELF,
            hideControls=True,
            disabled=bool(workshop.decision),
        )
        for at, group in enumerate(workshop.agenda.groups)
    ]
    return ui.card(
        "The say of each group",
        ui.hint(
            "With all empty, each person counts once. Otherwise each group counts by its "
            "number, or 1, whatever its size."
        ),
        dmc.SimpleGrid(inputs, cols=2),
    )


def paper_forms(room: Room) -> ui.Element:
    upload = uploads.upload_area(
        dmc.Button("Import answers", variant="default", size="xs"), "answers", "board-upload"
    )
    pages = {"Print a blank": "blank", "Type in a form": "type", "Table template": "answers.csv"}
    buttons = [
        *(
            ui.file_button(label, f"/workshops/{room.stored.id}/{page}", "." not in page)
            for label, page in pages.items()
        ),
        upload,
    ]
    return ui.card(
        "Paper forms",
        ui.hint(
            "Type each form in, or put the codes of the marked circles into the template, a row "
            "for each person. Its column “rank” takes the plans' letters, such as CAB."
        ),
        dmc.Group(buttons, gap="xs"),
    )
