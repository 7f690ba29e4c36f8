"""Documents as the database keeps them: compressed, and a result with each of its lines once.

The designs of a front share nearly all their lines. A packed result lists the different lines, and
each design gives their places in that list. So it is small, and each line is checked only once.
"""

import zlib
from itertools import accumulate

from pydantic import TypeAdapter
from pydantic_core import from_json, to_json

from engine.model.result import Line, Result

_TEXT, _RESULT = b"T", b"R"  # the first byte says what follows
_LINES = TypeAdapter(list[Line])


def pack(document: str | Result) -> bytes:
    if isinstance(document, str):
        return _TEXT + zlib.compress(document.encode(), 3)
    places: dict[tuple[object, ...], int] = {}
    lines: list[Line] = []

    def place_of(line: Line) -> int:
        place = places.setdefault(tuple(line.__dict__.values()), len(lines))
        if place == len(lines):
            lines.append(line)
        return place

    def steps(own: tuple[Line, ...]) -> list[int]:
        """From each place to the next: mostly 1, which compresses well."""
        found = list(map(place_of, own))
        return [after - before for before, after in zip([0, *found], found, strict=False)]

    designs = [None if d.lines is None else steps(d.lines) for d in document.designs]
    rest = document.model_dump_json(exclude_none=True, exclude={"designs": {"__all__": {"lines"}}})
    parts = rest.encode(), _LINES.dump_json(lines), to_json(designs)
    return _RESULT + zlib.compress(b"\n".join(parts))  # compact JSON has no line break


def unpack_text(packed: bytes) -> str:
    if packed.startswith(_RESULT):
        return unpack_result(packed).to_json()
    return zlib.decompress(packed[1:]).decode()


def unpack_result(packed: bytes) -> Result:
    if not packed.startswith(_RESULT):
        return Result.model_validate_json(unpack_text(packed))
    rest, listed, designs = zlib.decompress(packed[1:]).split(b"\n")
    result, lines = Result.model_validate_json(rest), _LINES.validate_json(listed)
    whole = (
        design
        if steps is None
        else design.model_copy(update={"lines": tuple(lines[at] for at in accumulate(steps))})
        for design, steps in zip(result.designs, from_json(designs), strict=True)
    )
    return result.model_copy(update={"designs": tuple(whole)})
