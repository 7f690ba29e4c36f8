"""Paper forms as a table: a row for each person, and a column for each question."""

import re

from engine.errors import InputError, naming, quoted
from engine.model.base import validated
from engine.model.workshop import MOST_PARTICIPANTS, Agenda, Response
from engine.readers.files import rows_of
from engine.workshop.questions import (
    EQUAL,
    LETTERS,
    RANKING,
    RATINGS,
    STRENGTHS,
    check_response,
    questions_of,
)

# No code is one that a spreadsheet would take for a formula or a date.
PAIR_CODES = {
    **{f"A{s}": s for s in reversed(STRENGTHS)},
    "E": EQUAL,
    **{f"B{s}": -s for s in STRENGTHS},
}
RATING_CODES = {
    "".join(word[0] for word in words.upper().split()): value for value, words in RATINGS.items()
}


def sheet_template(agenda: Agenda) -> str:
    return ",".join(["name", "group", *questions_of(agenda).keys]) + "\n"


def _ranking(cell: str, options: int) -> int:
    given, letters = re.sub(r"[\s,>]", "", cell.upper()), LETTERS[:options]
    if not given or len(given) != len({*given} & {*letters}):
        raise InputError(
            f"{quoted(cell)} is no ranking. Give each of the letters {letters} at most once, the "
            "favourite first."
        )
    return int("".join(str(letters.index(letter) + 1) for letter in given))


def read_sheet(raw: bytes, agenda: Agenda) -> list[Response]:
    questions = questions_of(agenda)
    rows = rows_of(raw, MOST_PARTICIPANTS + 20)
    start = next(
        (
            at
            for at, (_, cells) in enumerate(rows)
            if {"name", "group"} <= {c.lower() for c in cells}
        ),
        None,
    )
    if start is None:
        raise InputError('No row has the headings "name" and "group". Start from the template.')
    header = [cell.lower() for cell in rows[start][1]]
    for at, key in enumerate(header):
        if key and (key in header[:at] or key not in ("name", "group", *questions.keys)):
            raise InputError(
                f"Column {quoted(key)} stands twice, or is no question. Start from the template."
            )
    groups = {group.casefold(): group for group in agenda.groups}
    responses = []
    for line, cells in rows[start + 1 :]:
        with naming(f"Line {line}"):
            if any(cell and not (at < len(header) and header[at]) for at, cell in enumerate(cells)):
                raise InputError(
                    "A cell stands under no heading. Move it to its question's column."
                )
            given = {key: cell for key, cell in zip(header, cells, strict=False) if cell}
            name, group, answers = given.pop("name", ""), given.pop("group", ""), {}
            for key, cell in given.items():
                if key == RANKING:
                    answers[key] = _ranking(cell, questions.options)
                    continue
                codes = PAIR_CODES if key in questions.pair_keys else RATING_CODES
                if (code := cell.upper().replace(" ", "")) not in codes:
                    raise InputError(
                        f"{quoted(cell)} is no answer to question {key}. Use {', '.join(codes)}."
                    )
                answers[key] = codes[code]
            responses.append(
                validated(
                    Response,
                    {
                        "name": name,
                        "group": groups.get(group.casefold(), group),
                        "answers": answers,
                        "on_paper": True,
                    },
                )
            )
            check_response(agenda, responses[-1])
    if not responses:
        raise InputError("The table has no answers. Add a row for each form.")
    return responses
