"""The light routes of a workshop: the participants' form, and the facilitator's paper forms."""

import hashlib
from typing import Any

import flask
from werkzeug import Response as Reply

from components.server import access, plain_pages, workspace
from engine.errors import InputError
from engine.model.base import validated
from engine.model.workshop import Agenda, Response
from engine.storage.database import NotFoundError, StorageError
from engine.storage.workshops import StoredWorkshop, new_token
from engine.workshop.questions import RATINGS, STRENGTHS, check_response, doubts, questions_of
from engine.workshop.sheet import PAIR_CODES, RATING_CODES, sheet_template

join = flask.Blueprint("join", __name__)
paper = flask.Blueprint("paper", __name__, url_prefix="/workshops/<workshop_id>")
_COOKIE = "reefgrid_participant"
_LARGEST_BYTES = 20_000


@join.errorhandler(InputError)
@paper.errorhandler(InputError)
def refuse(error: InputError) -> Any:
    if isinstance(error, StorageError):  # with no JSON, the form keeps its answers and tries again
        return plain_pages.message(
            "Please wait", "The server cannot save just now. Try again.", 503
        )
    status = 404 if isinstance(error, NotFoundError) else 400
    if flask.request.method == "POST":
        return {"refusal": str(error)}, status
    return plain_pages.message("This link does not work", str(error), status)


@join.route("/join/<token>", methods=["GET", "POST"])
def participate(token: str) -> Reply:
    stored = workspace.home().workshops.by_token(token.replace("\0", ""))
    secret = flask.request.cookies.get(_COOKIE, "")
    if flask.request.method == "POST":
        if len(secret) < len(token):
            raise InputError("This form needs its cookie. Allow cookies, and reload it.")
        return _save(stored, secret, on_paper=False)
    # It is given before the first answer, so that a repeated request cannot make a second person.
    secret = secret if len(secret) >= len(token) else new_token()
    reply = _form(stored, secret, on_paper=False)
    reply.set_cookie(
        _COOKIE,
        secret,
        max_age=30 * 86_400,
        path="/join",
        httponly=True,
        samesite="Lax",
        secure=access.public_url().startswith("https"),
    )
    return reply


@paper.get("/type")
def new_paper_form(workshop_id: str) -> Reply:
    return flask.redirect(flask.url_for(".type_in", workshop_id=workshop_id, secret=new_token()))


@paper.route("/type/<secret>", methods=["GET", "POST"])
def type_in(workshop_id: str, secret: str) -> Reply:
    stored = workspace.home().workshops.get(workshop_id)
    return (_save if flask.request.method == "POST" else _form)(stored, secret, on_paper=True)


@paper.get("/blank")
def blank(workshop_id: str) -> Reply:
    agenda = workspace.home().workshops.get(workshop_id).workshop.agenda
    return plain_pages.page(
        "blank.html",
        title=agenda.title,
        groups=agenda.groups,
        questions=questions_of(agenda),
        pair_codes=PAIR_CODES,
        rating_codes=RATING_CODES,
        strengths=STRENGTHS,
        ratings=RATINGS,
    )


@paper.get("/answers.csv")
def template(workshop_id: str) -> Reply:
    return flask.Response(
        sheet_template(workspace.home().workshops.get(workshop_id).workshop.agenda),
        mimetype="text/csv",
    )


def _steps(agenda: Agenda, turn: int) -> list[dict[str, Any]]:
    questions = questions_of(agenda)
    pairs = [
        {
            "key": key,
            "heading": level.heading,
            "items": [(level.items[at].title, level.items[at].detail) for at in pair],
        }
        for level in questions.levels
        for key, pair in level.pairs.items()
    ]
    ratings = [
        {"number": r.number, "question": r.question, "rows": list(r.rows.items())}
        for r in questions.ratings
    ]
    # People begin at different KPIs, so that a room that runs out of time has covered them all.
    first = len(agenda.needs) + 1
    start = first + turn % max(len(ratings) - first, 1)
    return [*pairs, *ratings[:first], *ratings[start:], *ratings[first:start]]


def _form(stored: StoredWorkshop, secret: str, on_paper: bool) -> Reply:
    agenda = stored.workshop.agenda
    if stored.workshop.decision:
        return plain_pages.message(
            agenda.title, "This workshop is closed. Thank you for taking part.", 200
        )
    own = workspace.home().workshops.own_response(stored.id, secret)
    memory = hashlib.sha256(f"{stored.id} {secret}".encode()).hexdigest()[:16]
    given = {
        "steps": _steps(agenda, 0 if on_paper else int(memory, 16)),
        "groups": agenda.groups,
        "strengths": list(STRENGTHS.items()),
        "ratings": list(RATINGS.items()),
        "own": own.model_dump(include={"name", "group", "answers"}) if own else {},
        "doubts": doubts(agenda, own.answers) if own else {},
        "memory": f"reefgrid-{memory}",
        "another": on_paper and flask.url_for(".new_paper_form", workshop_id=stored.id),
    }
    return plain_pages.page("form.html", title=agenda.title, given=given)


def _save(stored: StoredWorkshop, secret: str, on_paper: bool) -> Reply:
    request, agenda = flask.request, stored.workshop.agenda
    if not 0 < (request.content_length or 0) <= _LARGEST_BYTES:
        raise InputError("That is more or less than a form sends. Reload the form.")
    try:
        sent = request.get_json(silent=True)  # another site's form cannot send JSON
    except RecursionError:
        sent = None
    if not isinstance(sent, dict):
        raise InputError("That is not what a form sends. Reload the form.")
    response = validated(
        Response,
        sent | {"name": " ".join(str(sent.get("name") or "").split()), "on_paper": on_paper},
    )
    check_response(agenda, response)
    saved = workspace.home().workshops.answer(stored.id, secret, response)
    return flask.jsonify(doubts=doubts(agenda, saved.answers))
