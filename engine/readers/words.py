"""Looks up what the words of a heading mean, in `words.toml`."""

import re
import tomllib
import unicodedata
from collections import defaultdict
from functools import cache, lru_cache
from pathlib import Path

Word = tuple[str, frozenset[str]]  # as it is spelt, and its meanings
_LONGEST_PHRASE = 5
_AS_LETTERS = str.maketrans("0123456789", "ghijklmnop")  # so that a hash is one word, not many


def _tokens(text: str) -> list[str]:
    text = re.sub(
        r"(?<=[a-z])(?=kW)|(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text
    )
    text = re.sub(r"(?<=[a-zA-Z])\(([ihn])\)", r"x\1", text)  # PVGIS's Gr(i) is not "gri"
    text = re.sub(r"\b[0-9a-f]{16,}\b", lambda code: "q" + code[0].translate(_AS_LETTERS), text)
    letters = unicodedata.normalize("NFKD", text.casefold())
    return re.findall(r"[^\W\d_]+|\d+", "".join(c for c in letters if not unicodedata.combining(c)))


@cache
def _listed() -> dict[str, dict[str, str]]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@cache
def _dictionary() -> tuple[dict[str, set[str]], list[tuple[re.Pattern[str], str]]]:
    """The meanings of each phrase, written as one word; and the patterns of compound words."""
    phrases: dict[str, set[str]] = defaultdict(set)
    compounds = []
    for meaning, languages in _listed().items():
        for entry in ", ".join(languages.values()).split(", ") if meaning != "months" else ():
            word = _joined(_tokens(entry))
            phrases[word].add(meaning)
            if "*" in entry:
                pattern = ".*" * entry.startswith("*") + word + ".*" * entry.endswith("*")
                compounds.append((re.compile(pattern), meaning))
    return dict(phrases), compounds


def _joined(tokens: list[str]) -> str:
    return "".join(f"{token}." if token.isdecimal() else token for token in tokens)


@lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[Word, ...]:
    """The words and phrases of a text, in order. A name has no meanings."""
    phrases, compounds = _dictionary()
    tokens, found = _tokens(text[:400]), []
    while tokens:
        for count in range(min(_LONGEST_PHRASE, len(tokens)), 0, -1):
            if meanings := phrases.get(word := _joined(tokens[:count])):
                break
        else:
            meanings = {meaning for pattern, meaning in compounds if pattern.fullmatch(word)}
        found.append((word, frozenset(meanings - {"name"})))
        del tokens[:count]
    return tuple(found)


def meanings_of(text: str) -> frozenset[str]:
    return frozenset().union(*(meanings for _, meanings in words_of(text)))


@cache
def months() -> dict[str, int]:
    """The number of each month, by the first letters of its name."""
    listed = _listed()["months"].items()
    return {start: int(number) for number, starts in listed for start in starts.split(", ")}


def month_of(name: str) -> int | None:
    return months().get(name[:4].lower()) or months().get(name[:3].lower())
