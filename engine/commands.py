"""What the commands other than serving do."""

import json
import os
import sys
import time
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.errors import Fault, InputError, naming
from engine.model.base import validated
from engine.readers.options import ReadOptions
from engine.readers.tables.text import read_bytes
from engine.runs.requests import bill_of, file_summary, open_case, weights_of, with_search
from engine.runs.terminal import Terminal

if TYPE_CHECKING:
    from engine.studies.study import Progress


class _Lines(Terminal):
    """Progress on standard error, a line at a time."""

    def __init__(self) -> None:
        super().__init__()
        self._next_line = time.monotonic() + 1

    def report(self, progress: "Progress") -> None:
        if time.monotonic() >= self._next_line:
            self._next_line = time.monotonic() + max(1, progress.seconds / 10)
            _say(
                f"{progress.fraction_done:4.0%}  {progress.evaluations:,} evaluations, "
                f"{len(progress.front()):,} designs on the front"
            )


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def run_case(
    name: str, out: Path, overrides: Mapping[str, Any], run_number: int | None = None
) -> None:
    from engine.studies.registry import STUDIES  # `inspect` starts faster without numba

    case = open_case(name, run_number)
    study = STUDIES[case.project.study]
    try:
        project = with_search(case.project, overrides)
    except InputError as error:
        raise InputError(*(f"--{f.place[0]}: {f.message}" for f in error.faults)) from None

    def located(fault: Fault) -> Fault:
        is_flag = fault.place[:1] == ("search",) and fault.place[1] in overrides
        return Fault(f"--{fault.place[1]}: {fault.message}") if is_flag else case.located(fault)

    if faults := study.check(project):
        raise InputError(*map(located, faults))
    if out.is_dir() or not os.access(out if out.exists() else out.parent, os.W_OK):
        raise InputError(
            f"{out}: The result cannot be written there. Name a file in a folder that exists."
        )
    for warning in case.warnings:
        _say(f"Note: {warning}")
    _say("Preparing. The first run after installing compiles the search, which takes a while.")
    terminal = _Lines()
    with terminal.watching(), naming(case.path):
        result = study.run(project, terminal)
    if result is None:
        raise KeyboardInterrupt
    try:
        out.write_text(result.to_json(), encoding="utf-8")
    except OSError as error:
        raise InputError(f"{out}: {error.strerror}. Name another file.") from None
    _say(
        f"{len(result.designs):,} designs from {result.evaluations:,} evaluations by "
        f"{result.algorithm} in {result.seconds:.1f} s, written to {out}"
    )


def _options(choices: Mapping[str, Any], answers: Iterable[str]) -> ReadOptions:
    """Each of `answers` is a line of TOML, as a case would have it."""
    try:
        options = validated(ReadOptions, choices)
    except InputError as error:
        raise InputError(*(f"--{f.place[0]}: {f.message}" for f in error.faults)) from None
    for answer in answers:
        with naming("--answer"):
            try:
                options = options.updated(tomllib.loads(answer))
            except (tomllib.TOMLDecodeError, TypeError):
                raise InputError(
                    "Give an answer's setting as it is printed, such as 'unit = \"W\"'."
                ) from None
    return options


def inspect_file(path: Path, choices: Mapping[str, Any], answers: Iterable[str] = ()) -> None:
    print(json.dumps(file_summary(path, _options(choices, answers)), indent=2))


def print_bill(load: Path, tariff: Path, year: int | None, answers: Iterable[str] = ()) -> None:
    bill, notes = bill_of(load, tariff, year, _options({}, answers))
    for note in notes:
        _say(f"Note: {note}")
    print(json.dumps(bill.yearly(), indent=2))


def print_weights(path: Path, method: str) -> None:
    with naming(path):
        found, notes = weights_of(read_bytes(path), method)
    for note in notes:
        _say(f"Note: {note}")
    print(json.dumps(found, indent=2))
