"""Brings `locales/` up to date with the texts in the code.

python -m components.workshop.catalogues [CODE ...]

A code, such as `ha`, starts the catalogue of a new language.
"""

import io
import sys
from collections.abc import Iterator
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_file
from babel.messages.pofile import write_po

from components.server import plain_pages
from components.workshop import everyday
from components.workshop.language import LOCALES, TEMPLATE, texts_of
from engine.model.workshop import MOST_PARTICIPANTS, OTHERS
from engine.workshop.questions import RATING_WORDINGS, RATINGS, STRENGTHS

_METHODS = {".py": "python", ".js": "javascript", ".html": "jinja2.ext:babel_extract"}
# What the server can refuse an honest form with.
REFUSALS = (
    "This workshop is closed, and its answers are frozen.",
    "This workshop was deleted, or its link was replaced. Ask the facilitator.",
    f"This workshop is full, at {MOST_PARTICIPANTS} people. The facilitator can remove some.",
    "This form needs its cookie. Allow cookies, and reload it.",
    "A new round has begun. Reload the form.",
)


def _marked() -> Iterator[str]:
    for path in sorted([*plain_pages.FOLDER.iterdir(), *Path(__file__).parent.glob("*.py")]):
        if method := _METHODS.get(path.suffix):
            options = {"silent": "false", "template_string": True, "parse_template_string": True}
            found = extract_from_file(method, path, {"_": None}, options=options)
            yield from (text for _, text, *_ in found if isinstance(text, str))


def all_texts() -> list[str]:
    listed = (
        *STRENGTHS.values(),
        *RATINGS.values(),
        *RATING_WORDINGS,
        *everyday.GROUPS,
        OTHERS,
        *everyday.NEEDS,
        *(text for words in everyday.WORDS.values() for text in words[1:]),
        everyday.IN_BETWEEN,
        everyday.CHEAPER,
        everyday.COSTLIER,
        *everyday.UNITS.values(),
        *REFUSALS,
    )
    return [text for text in dict.fromkeys([*_marked(), *listed]) if text]


def _write(path: Path, texts: list[str]) -> None:
    """An existing catalogue keeps its header, where a reviewer may have signed."""
    known, content = texts_of(path) if path.exists() else {}, io.BytesIO()
    catalogue = Catalog()
    for text in texts:
        catalogue.add(text, known.get(text, ""))
    write_po(content, catalogue, width=0, omit_header=True)
    language = f'"Language: {path.stem}\\n"\n' * (path != TEMPLATE)
    header = f'msgid ""\nmsgstr ""\n{language}"Content-Type: text/plain; charset=utf-8\\n"'
    header = path.read_text(encoding="utf-8").partition("\n\n")[0] if path.exists() else header
    path.write_text(f"{header}\n\n{content.getvalue().decode().rstrip()}\n", encoding="utf-8")


def main() -> None:
    texts = all_texts()
    for path in {TEMPLATE, *LOCALES.glob("*.po"), *(LOCALES / f"{c}.po" for c in sys.argv[1:])}:
        _write(path, texts)


if __name__ == "__main__":
    main()
