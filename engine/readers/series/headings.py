"""What a column holds, as far as its heading tells. Its values have the last word."""

import re
from dataclasses import dataclass
from typing import Literal

from engine.readers.options import PowerUnit, Role
from engine.readers.series.units import height_m, power_unit, stated_scale
from engine.readers.words import Word, meanings_of, words_of

# "supply" is one source's share of the load; "net" is the import less the export; "plain" is power
# with no direction; and "unknown" may be anything.
Flow = Literal[
    "load", "supply", "import", "export", "net", "output", "battery", "plain", "unknown", "other"
]
CLEAR_SKY = re.compile(r"(?<![a-z])(clear.?sky|clrsky)(?![a-z])", re.IGNORECASE)
_DIRECTIONS = frozenset({"load", "import", "export", "output", "grid", "battery", "self_use"})
_PLACES = frozenset({"load", "home", "grid", "battery", "output"})
# Words that say something of power, or nothing. Any other is part of the column's own name.
_GENERIC = _DIRECTIONS | {
    "to", "from", "power", "energy", "total", "register", "phase", "extreme", "mean", "filler",
    "direct_current", "discharge", "time", "unit",
}  # fmt: skip
_SIGNS = (
    (re.compile(r"(?<![a-z])([AP] ?\+|\+ ?[AP])(?![a-z])", re.IGNORECASE), " import "),
    (re.compile(r"(?<![\w-])([AP] ?-|-[AP])(?![\w-])"), " export "),
    (re.compile(r"[$€£¢]|/ ?[km]wh|per [km]wh", re.IGNORECASE), " price "),
    (re.compile(r"%|[(\[] ?(k?V|m?A) ?[)\]]|m³"), " percent "),
    (re.compile(r"^[IVU](_[a-cr-tA-CR-T]{1,2}|_?L?[1-3][nN]?|[a-c]{1,2}n?)$"), " voltage "),
    (re.compile(r"\d+ ?min\w*", re.IGNORECASE), " interval "),
    (re.compile(r"->|→"), " to "),
)


@dataclass(frozen=True)
class Heading:
    text: str
    words: tuple[Word, ...]
    meanings: frozenset[str]
    unit: PowerUnit | None
    flow: Flow
    weather: Role | None  # "unused" for weather of a kind that no study takes

    @property
    def name(self) -> tuple[str, ...]:
        """The words that say whose power it is, such as ("school",) of "School load (kW)"."""
        return tuple(
            word
            for at, (word, meanings) in enumerate(self.words)
            # The letter of "Block A" is no preposition.
            if not meanings & _GENERIC or (len(word) == 1 and self._is_letter(at))
        )

    def _is_letter(self, at: int) -> bool:
        word, meanings = self.words[at]
        following = {one for _, later in self.words[at + 1 :] for one in later}
        return "to" in meanings and not following & _PLACES and word == "a"

    @property
    def marks(self) -> frozenset[str]:
        """The words that tell one register or phase from the others."""
        return frozenset(word for word, own in self.words if own & {"register", "phase"})

    def says(self, *meanings: str) -> bool:
        return not self.meanings.isdisjoint(meanings)


def heading_of(text: str, labels: str = "") -> Heading:
    """`labels` are cells beside the values. They may give the direction that `text` lacks."""
    spelt = re.sub(r" \(column \d+\)$", "", text)
    for sign, word in _SIGNS:
        spelt = sign.sub(word, spelt)
    words, meanings, unit = words_of(spelt), meanings_of(spelt), power_unit(text)
    weather = None if unit else _weather(text, words, meanings)
    label = heading_of(labels) if labels else None
    # The name of a meter in a long table may have "id" in it.
    lent_unit = label.unit if label and meanings & (_DIRECTIONS | {"energy"}) else None
    flow = "other" if weather else _flow(words, meanings, unit or lent_unit)
    if not label or flow == "other":
        return Heading(text, words, meanings, unit, flow, weather)
    unit = unit or label.unit
    if label.says("not_power") or (label.says("other") and not unit):
        flow = "other"
    elif flow == "unknown" and label.weather:
        flow, weather = "other", label.weather
    elif flow in ("load", "plain", "unknown") and label.flow not in ("plain", "unknown", "other"):
        flow = label.flow
    return Heading(text, words, meanings, unit, flow, weather)


def _flow(words: tuple[Word, ...], said: frozenset[str], unit: PowerUnit | None) -> Flow:
    is_power = bool(unit or said & {"power", "energy"})
    if "not_power" in said or (not unit and said & {"other", "identifier"} and "power" not in said):
        return "other"
    if said >= {"import", "export"}:
        return "net"
    if "export" in said:
        return "export"
    if "self_use" in said:
        return "supply"
    if moved := _movement(words):
        return moved
    if "battery" in said:
        return "battery"
    if "import" in said:
        return "import"
    if "load" in said:
        is_net = any(word in ("net", "neto", "netto") for word, _ in words)
        is_supplied = any(
            "output" in own and word not in ("output", "inverter") for word, own in words
        )
        return (
            "net" if is_net else "import" if "grid" in said else "supply" if is_supplied else "load"
        )
    if said & {"output", "wind"}:
        return "output"
    return "net" if "grid" in said else "plain" if is_power else "unknown"


def _movement(words: tuple[Word, ...]) -> Flow | None:
    """Of a heading such as "Battery to loads", or "Energy from the grid"."""

    def places(some: tuple[Word, ...]) -> set[str]:
        return {one for _, meanings in some for one in meanings & _PLACES}

    for preposition in ("to", "from"):
        for at, (_, meanings) in enumerate(words):
            if preposition not in meanings or not (there := places(words[at + 1 : at + 3])):
                continue
            here = places(words[:at])
            source, target = (here, there) if preposition == "to" else (there, here)
            if "battery" in target:
                return "battery"
            if target & {"load", "home"}:
                return "supply" if source - {"load", "home"} else "load"
            if "grid" in target and preposition == "to":
                return "export"
            if "grid" in source and not target:
                return "import"
    return None


def _weather(text: str, words: tuple[Word, ...], said: frozenset[str]) -> Role | None:
    # "Beam hall" and "Global House" are buildings, so such a word counts only by itself.
    is_alone = len(words_of(re.sub(r"[(\[].*", "", text))) == 1
    is_sun = said & {"sun", "ghi", "dni", "dhi", "plane", "clear_sky"} or stated_scale("ghi", text)
    is_speed = "wind_speed" in said or (
        "speed" in said and bool(is_alone or said & {"wind", "mean"} or height_m(text))
    )
    role: Role | None = None
    if is_sun or (is_alone and said & {"global", "beam", "diffuse"}):
        role = _sunshine(said)
    elif is_speed or (stated_scale("wind", text) and ("/" in text or "wind" in said)):
        role = "wind"
    elif "temperature" in said or (
        stated_scale("temperature", text) and not re.search("_[fk]$", text)
    ):
        role = "unused" if said & {"battery", "output"} else "temperature"
    spoilers = {"clear_sky", "not_weather", "extreme", "not_power", "other", "grid"}
    return "unused" if role and said & spoilers else role


def _sunshine(said: frozenset[str]) -> Role:
    if "plane" in said:
        return "plane"
    if "dni" in said or ("beam" in said and "horizontal" not in said):
        return "dni"
    if said & {"dhi", "diffuse"} and "global" not in said:
        return "dhi"
    return "unused" if said & {"beam", "direct", "reflected"} else "ghi"


def guess_roles(names: list[str]) -> dict[str, Role]:
    """A role for each heading, before its values are seen."""
    headings = {name: heading_of(name) for name in names}
    has_weather = any(h.weather not in (None, "temperature") for h in headings.values())
    roles: dict[Flow, Role] = dict.fromkeys(("load", "supply", "import", "net", "plain"), "load")
    roles |= {"output": "output", "unknown": "unused" if has_weather else "load"}
    return {name: h.weather or roles.get(h.flow, "unused") for name, h in headings.items()}


def is_sum_name(name: str) -> bool:
    return "total" in meanings_of(name)
