"""The board that a room sees, and the record of its decision. Both are the planner's to open."""

from typing import Any

import flask
import segno
from werkzeug import Response as Reply

from components.server import access, plain_pages, workspace
from components.workshop import forms
from components.workshop.cards import pairs_of
from components.workshop.findings import Room, room_of
from components.workshop.language import Language, asked_for
from components.workshop.verdict import Verdict
from engine.errors import InputError
from engine.model.workshop import Attendee, hands_by_group

routes = flask.Blueprint("room", __name__, url_prefix="/workshops/<workshop_id>")
routes.register_error_handler(InputError, forms.refuse)


def _joining(room: Room) -> dict[str, str] | None:
    if room.stored.workshop.decision or not (urls := access.gate().shared_urls()):
        return None
    link, code = f"{urls[0]}/join/{room.stored.token}", room.stored.code
    return {
        "picture": segno.make(link, error="m").svg_data_uri(scale=8, border=3, light="white"),
        "address": f"{urls[0].removeprefix('http://')}/join",
        "code": f"{code[:3]} {code[3:]}",
    }


def _values(room: Room, _: Language) -> dict[str, Any]:
    agenda = room.stored.workshop.agenda
    title = _(agenda.title)
    if agenda.round > 1:
        title += " · " + _("Round {number}", number=agenda.round)
    return {
        "title": title,
        "verdict": Verdict(room, _),
        "hands": hands_by_group(room.stored.workshop.hands),
        **_.for_page,
    }


@routes.get("/board")
def board(workshop_id: str) -> Reply:
    """With `present`, one thing at a time; with `questions`, those for a show of hands.

    With `since`, only the slides, and nothing if they are the same as at that stamp.
    """
    asked, room = flask.request.args, room_of(workshop_id)
    stamp = f"{room.stored.revision} {access.gate().phone_port}"
    if asked.get("since") == stamp:
        return flask.Response(status=204)
    workshop, keys = room.stored.workshop, room.tally.questions.keys
    _ = asked_for(workshop.wording)
    return plain_pages.page(
        "slides.html" if "since" in asked else "board.html",
        stamp=stamp,
        is_presenting="present" in asked,
        pairs=pairs_of(workshop.agenda, room.outcome, _) if "questions" in asked else None,
        is_closed=bool(workshop.decision),
        joining=_joining(room),
        joined=len(room.responses),
        finished=sum(len(response.answers) == len(keys) for response in room.responses),
        **_values(room, _),
    )


@routes.get("/record")
def record(workshop_id: str) -> Reply:
    room = room_of(workshop_id)
    workshop, project = room.stored.workshop, room.outcome.inputs
    if not workshop.decision:
        raise InputError("This workshop is still open. Close it to get its record.")
    _ = asked_for(workshop.wording)
    named = (Attendee(name=r.name, group=r.group) for r in room.responses if not r.is_nameless)
    earlier = [
        (own.agenda.round, Verdict(room_of(stored.id), _).chosen)
        for stored in workspace.home().workshops.of_project(room.outcome.run.project_id)[::-1]
        if (own := stored.workshop).decision
        and stored.run_id == room.stored.run_id
        and own.agenda.round < workshop.agenda.round
        and own.agenda.model_copy(update={"round": workshop.agenda.round}) == workshop.agenda
    ]
    return plain_pages.page(
        "record.html",
        where_and_when=" · ".join(
            filter(None, [project.place, _.day(workshop.decision.closed_at)])
        ),
        attendees=sorted([*workshop.attendees, *named], key=lambda one: (one.group, one.name)),
        left_out=len(workshop.counting.left_out),
        says=[
            (g, workshop.counting.group_weights.get(g, 1))
            for g in workshop.agenda.groups
            if workshop.counting.group_weights
        ],
        earlier=earlier,
        credit=project.credit,
        **_values(room, _),
    )
