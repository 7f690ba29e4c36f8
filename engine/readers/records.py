"""Tables with a row for each thing, such as nodes and distances."""

import re

from engine.errors import InputError, listed
from engine.model.base import AnyModel, is_numeric, validated
from engine.readers.numbers import MISSING, parse_number
from engine.readers.table import named_table
from engine.readers.text import decode, find_separator, text_rows


def read_records(
    raw: bytes, model: type[AnyModel], warnings: list[str]
) -> tuple[list[AnyModel], list[int]]:
    """A model for each row, and its line. Columns are headed by the names of the fields."""
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    required = [key for key, field in fields.items() if field.is_required()]
    text = decode(raw, warnings)
    table = named_table(
        text_rows(text, find_separator(text)), lambda cells: set(required) <= set(map(_key, cells))
    )
    if table is None:
        raise InputError(f"A column is missing. The header must have {listed(required)}.")
    columns = {_key(c.name): c.cells() for c in table.columns if _key(c.name) in fields}
    if unknown := [c.name for c in table.columns if _key(c.name) not in fields and c.kind]:
        warnings.append(f"Left out: {listed(unknown)}. The columns read are {listed(fields)}.")
    numeric = {key for key in columns if is_numeric(fields[key])}
    records = []
    faults: list[str] = []
    for row, line in enumerate(table.lines.tolist()):
        values: dict[str, object] = {}
        for key, cells in columns.items():
            cell = cells[row].strip()
            if cell and not (key in numeric and cell.lower() in MISSING):
                values[key] = _number_or_text(cell, table.decimal) if key in numeric else cell
        try:
            records.append(validated(model, values))
        except InputError as error:
            faults += (f'Line {line}, column "{f.place[0]}": {f.message}' for f in error.faults)
    if faults:
        raise InputError(*faults)
    return records, table.lines.tolist()


def _key(heading: str) -> str:
    return re.sub(r"\W+", "_", heading.lower()).strip("_")


def _number_or_text(cell: str, decimal: str) -> float | str:
    try:
        return parse_number(cell, decimal)
    except ValueError:
        return cell  # the model words the complaint
