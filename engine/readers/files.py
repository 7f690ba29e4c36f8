"""The one door for a file of series, from the page and from the command line."""

from collections.abc import Collection

from engine.readers.epw import epw_table, is_epw
from engine.readers.options import ReadOptions
from engine.readers.reading import Reading
from engine.readers.roles import guess_roles, without_unit
from engine.readers.series import read_series
from engine.readers.sources import identify
from engine.readers.table import series_table
from engine.readers.text import decode, find_separator, refuse_if_large, text_rows


def read_file(
    raw: bytes, options: ReadOptions | None = None, profile_names: Collection[str] = ()
) -> Reading:
    """Tell the kind of file by its content, and read it.

    A column that has one of `profile_names` is power, in kW unless it says otherwise.
    """
    refuse_if_large(len(raw))
    warnings: list[str] = []
    text = decode(raw, warnings)
    if is_epw(text):
        table, source = epw_table(text)
    else:
        separator = find_separator(text)
        table = series_table(text_rows(text, separator))
        table.separator = separator
        source = identify(table)
    source.warnings += warnings
    for column in table.columns:
        if column.name in profile_names or without_unit(column.name) in profile_names:
            is_output = guess_roles([column.name])[column.name] == "output"
            source.roles[column.name] = "output" if is_output else "load"
            source.unit = source.unit or "kW"
    return read_series(table, source, options or ReadOptions())
