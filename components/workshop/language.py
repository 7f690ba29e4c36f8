"""The language and the number formats of what a room reads. `locales/` has a catalogue for each."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import flask
from babel import Locale, UnknownLocaleError
from babel.dates import format_date
from babel.messages.pofile import read_po
from babel.numbers import format_decimal, format_percent

from engine.errors import isolated

LOCALES = Path(__file__).with_name("locales")
TEMPLATE = LOCALES / "workshop.pot"
ENGLISH, COOKIE = "en", "reefgrid_language"
PLACEHOLDER = re.compile(r"\{(\w+)\}")
Wording = Mapping[str, Mapping[str, str]]  # a workshop's own: by language, and by English text


@cache
def texts_of(path: Path) -> dict[str, str]:
    """A catalogue's translations. One that is missing, or marked as doubtful, is empty."""
    with path.open("rb") as file:
        return {str(m.id): "" if m.fuzzy else str(m.string) for m in read_po(file) if m.id}


@cache
def languages() -> dict[str, str]:
    """By its code, each one's name for itself."""
    codes = [ENGLISH, *sorted(path.stem for path in LOCALES.glob("*.po"))]
    return {code: str(Locale.parse(code).display_name).capitalize() for code in codes}


@dataclass(frozen=True)
class Language:
    code: str
    locale: Locale  # with the reader's region, if it is known
    own: Mapping[str, str]

    @classmethod
    def of(cls, code: str, wording: Wording | None = None, tag: str = "") -> "Language":
        try:
            locale = Locale.parse(tag or code.replace("_", "-"), sep="-")
        except (ValueError, UnknownLocaleError):
            locale = Locale.parse(code)
        return cls(code, locale, (wording or {}).get(code, {}))

    def usual(self, text: str) -> str:
        catalogue = {} if self.code == ENGLISH else texts_of(LOCALES / f"{self.code}.po")
        return catalogue.get(text) or text

    def __call__(self, text: str, **values: object) -> str:
        """`str.format` is not used, since it would run the fields of a text that a user wrote."""
        said = self.own.get(text) or self.usual(text)
        return PLACEHOLDER.sub(lambda m: isolated(values[m[1]]) if m[1] in values else m[0], said)

    def number(self, value: float, pattern: str = "#,##0.###") -> str:
        return format_decimal(value + 0, pattern, locale=self.locale)

    def percent(self, share: float) -> str:
        return format_percent(share, locale=self.locale)

    def day(self, seconds_since_1970: float) -> str:
        return format_date(date.fromtimestamp(seconds_since_1970), "long", locale=self.locale)

    @property
    def for_page(self) -> dict[str, Any]:
        """What a template needs."""
        return {
            "_": self,
            "lang": self.code.replace("_", "-"),
            "direction": self.locale.text_direction,
            "languages": languages(),
        }


def asked_for(wording: Wording | None = None) -> Language:
    """By the address's `lang`, by an earlier choice, or else by the browser's own languages."""
    request, known = flask.request, languages()
    tags = [tag[:35] for tag, _ in request.accept_languages][:20]
    spoken = [own for tag in tags for own in (tag.replace("-", "_"), tag.partition("-")[0].lower())]
    wishes = request.args.get("lang"), request.cookies.get(COOKIE), *spoken, ENGLISH
    code = next(wish for wish in wishes if wish in known)
    assert code is not None
    return Language.of(
        code, wording, next((t for t in tags if t.lower().startswith(f"{code}-")), "")
    )
