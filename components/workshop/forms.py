"""The light routes of a workshop: the participants' form, and the facilitator's paper forms."""

import hashlib
import re
from functools import cache
from typing import Any

import flask
from werkzeug import Response as Reply

from components.server import access, plain_pages, workspace
from components.workshop import language
from components.workshop.cards import cards_of, pairs_of, rating_of
from components.workshop.findings import outcome_of
from components.workshop.language import Language, asked_for
from components.workshop.pictures import has_houses, house_map
from components.workshop.tries import TooManyTriesError, Tries
from engine.errors import InputError
from engine.model.base import validated
from engine.model.workshop import Agenda, Response
from engine.storage.database import NotFoundError, StorageError
from engine.storage.workshops import StoredWorkshop, new_token
from engine.workshop.questions import (
    EQUAL,
    RANKING,
    RATINGS,
    STRENGTHS,
    check_response,
    doubted_pairs,
    questions_of,
)
from engine.workshop.sheet import PAIR_CODES, RATING_CODES, sheet_template

join = flask.Blueprint("join", __name__)
paper = flask.Blueprint("paper", __name__, url_prefix="/workshops/<workshop_id>")
_COOKIE = "reefgrid_participant"
_PERSON = "reefgrid_person"  # form.js sets it for each next person on a shared phone
_LARGEST_BYTES = 20_000
_tries = Tries()


@join.errorhandler(InputError)
@paper.errorhandler(InputError)
def refuse(error: InputError) -> Any:
    _ = asked_for()
    if isinstance(error, StorageError):  # with no JSON, the form keeps its answers and tries again
        text = _("The server cannot save just now. Try again.")
        return plain_pages.message(_("Please wait"), text, 503, **_.for_page)
    status = 404 if isinstance(error, NotFoundError) else 400
    if flask.request.method == "POST":
        return {"refusal": _(str(error))}, status
    return plain_pages.message(_("This link does not work"), _(str(error)), status, **_.for_page)


@join.route("/join", methods=["GET", "POST"])
def enter_code() -> Reply:
    request, _, refusal, status = flask.request, asked_for(), "", 200
    if request.method == "POST":
        typed = request.form.get("code", "") if 0 < (request.content_length or 0) < 200 else ""
        code, workshops = re.sub(r"\D", "", typed), workspace.home().workshops
        try:
            if stored := _tries.attempt(request.remote_addr or "", lambda: workshops.by_code(code)):
                chosen = _.code if "lang" in request.args else None
                return flask.redirect(
                    flask.url_for(".participate", token=stored.token, lang=chosen), 303
                )
            refusal, status = _("That is not the code. Look at the board, and try again."), 404
        except TooManyTriesError:
            refusal, status = (
                _("Too many wrong codes. Wait some minutes, or scan the QR code."),
                429,
            )
    return plain_pages.page(
        "code.html", status, title=_("Take part"), refusal=refusal, **_.for_page
    )


@join.route("/join/<token>", methods=["GET", "POST"])
def participate(token: str) -> Reply:
    request, stored = flask.request, workspace.home().workshops.by_token(token.replace("\0", ""))
    secret = request.cookies.get(_COOKIE, "")
    if request.method == "POST":
        if len(secret) < len(token):
            raise InputError("This form needs its cookie. Allow cookies, and reload it.")
        return _save(stored, secret + request.args.get("person", "")[:40], on_paper=False)
    # It is given before the first answer, so that a repeated request cannot make a second person.
    secret = secret if len(secret) >= len(token) else new_token()
    reply = _form(stored, secret, on_paper=False, person=request.cookies.get(_PERSON, "")[:40])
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
    stored = workspace.home().workshops.get(workshop_id)
    agenda, outcome, _ = (
        stored.workshop.agenda,
        outcome_of(stored),
        asked_for(stored.workshop.wording),
    )
    return plain_pages.page(
        "blank.html",
        title=_(agenda.title),
        groups=agenda.groups,
        cards=cards_of(outcome, agenda.options, _),
        pairs=pairs_of(agenda, outcome, _),
        rated=[rating_of(rating, _) for rating in questions_of(agenda).ratings],
        pair_codes=PAIR_CODES,
        rating_codes=RATING_CODES,
        strengths=STRENGTHS,
        ratings=RATINGS,
        **_.for_page,
    )


@paper.get("/answers.csv")
def template(workshop_id: str) -> Reply:
    return flask.Response(
        sheet_template(workspace.home().workshops.get(workshop_id).workshop.agenda),
        mimetype="text/csv",
    )


def _steps(stored: StoredWorkshop, turn: int, _: Language) -> list[dict[str, Any]]:
    agenda = stored.workshop.agenda
    plans = [{"kind": "plans"}, {"kind": "ranking", "key": RANKING}] * bool(agenda.options)
    pairs = [pair | {"kind": "pair"} for pair in pairs_of(agenda, outcome_of(stored), _)]
    ratings = [rating_of(one, _) | {"kind": "rating"} for one in questions_of(agenda).ratings]
    # People begin at different KPIs, so that a room that runs out of time has covered them all.
    first = len(agenda.needs) + 1
    start = first + turn % max(len(ratings) - first, 1)
    return [*plans, *pairs, *ratings[:first], *ratings[start:], *ratings[first:start]]


def _doubts(agenda: Agenda, answers: dict[str, int], _: Language) -> dict[str, str]:
    found = {}
    for key, doubt in doubted_pairs(agenda, answers).items():
        first, second, hint = _(doubt.first), _(doubt.second), _("They matter equally")
        if doubt.suggested != EQUAL:
            hint = (
                f"{first if doubt.suggested > 0 else second}: {_(STRENGTHS[abs(doubt.suggested)])}"
            )
        found[key] = _(
            "Your answer on “{first}” and “{second}” does not fit your others. They "
            "suggest “{hint}”. You may keep yours.",
            first=first,
            second=second,
            hint=hint,
        )
    return found


@cache
def _texts_of_the_script() -> list[str]:
    script = plain_pages.source_of("form.js") + plain_pages.source_of("houses.js")
    return [text for text in language.texts_of(language.TEMPLATE) if f'_("{text}"' in script]


def _form(stored: StoredWorkshop, secret: str, on_paper: bool, person: str = "") -> Reply:
    agenda, _ = stored.workshop.agenda, asked_for(stored.workshop.wording)
    if stored.workshop.decision:
        text = _("This workshop is closed. Thank you for taking part.")
        return plain_pages.message(_(agenda.title), text, 200, **_.for_page)
    outcome, designs = outcome_of(stored), tuple(option.design for option in agenda.options)
    has_map = bool(designs) and has_houses(outcome)
    if has_map and "houses" in flask.request.args:
        headers = {"Content-Encoding": "gzip"}
        return flask.Response(house_map(outcome, designs), 200, headers, "application/json")
    own = workspace.home().workshops.own_response(stored.id, secret + person)
    memory = hashlib.sha256(f"{stored.id} {secret}".encode()).hexdigest()[:16]
    cards = cards_of(outcome, agenda.options, _)
    given = {
        "steps": _steps(stored, 0 if on_paper else int(memory, 16), _),
        "groups": [(group, _(group)) for group in agenda.groups],
        "strengths": [(value, _(text)) for value, text in STRENGTHS.items()],
        "ratings": [(value, _(text)) for value, text in RATINGS.items()],
        "plans": [card.title for card in cards],
        "has_map": has_map,
        "texts": {text: _(text) for text in _texts_of_the_script()},
        "own": own.model_dump(include={"name", "group", "answers"}) if own else {},
        "person": person,
        "round": agenda.round,
        "doubts": _doubts(agenda, own.answers, _) if own else {},
        "memory": f"reefgrid-unsent-{memory}",
        "another": on_paper and flask.url_for(".new_paper_form", workshop_id=stored.id),
    }
    reply = plain_pages.page(
        "form.html", title=_(agenda.title), given=given, cards=cards, **_.for_page
    )
    if "lang" in flask.request.args:  # form.js takes it off the address
        reply.set_cookie(language.COOKIE, _.code, max_age=30 * 86_400, samesite="Lax")
    return reply


def _save(stored: StoredWorkshop, secret: str, on_paper: bool) -> Reply:
    request, agenda = flask.request, stored.workshop.agenda
    if not 0 < (request.content_length or 0) <= _LARGEST_BYTES:
        raise InputError("That is more or less than a form sends. Reload the form.")
    if request.args.get("round", str(agenda.round)) != str(agenda.round):
        raise InputError("A new round has begun. Reload the form.")
    try:
        sent = request.get_json(silent=True)  # another site's form cannot send JSON
    except RecursionError:
        sent = None
    if not isinstance(sent, dict):
        raise InputError("That is not what a form sends. Reload the form.")
    name = " ".join(str(sent.get("name") or "").split())
    response = validated(
        Response,
        sent | {"name": name, "on_paper": on_paper, "is_nameless": False},
    )
    check_response(agenda, response)
    saved = workspace.home().workshops.answer(stored.id, secret, response)
    return flask.jsonify(doubts=_doubts(agenda, saved.answers, asked_for(stored.workshop.wording)))
