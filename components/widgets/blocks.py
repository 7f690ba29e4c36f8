"""What a result says, apart from where it is shown: the page, the report and the exports."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import dash_mantine_components as dmc

from components.widgets import charts, tables, ui, words

ROUNDED = "rounded"  # as `words.number` does
_MOST_PLAIN_ROWS = 26


@dataclass(frozen=True)
class Note:
    text: str
    is_warning: bool = False


@dataclass(frozen=True)
class Tiles:
    figures: Mapping[str, str]


@dataclass(frozen=True)
class Chart:
    figure: charts.Figure
    height: int = 300


@dataclass(frozen=True)
class Table:
    """`columns` gives each heading its number format, or None for text."""

    columns: Mapping[str, str | None]
    rows: Sequence[Sequence[Any]]
    total: Sequence[Any] | None = None
    is_sortable: bool = False

    @property
    def numeric(self) -> list[int]:
        return [at for at, digits in enumerate(self.columns.values()) if digits]

    def texts(self, row: Sequence[Any]) -> list[str]:
        return [
            _text(cell, digits) for cell, digits in zip(row, self.columns.values(), strict=True)
        ]


Block = Note | Tiles | Chart | Table


@dataclass(frozen=True)
class Panel:
    title: str
    blocks: Sequence[Block]
    span: int = 12  # twelfths of the page's width
    key: str = ""


def _text(cell: Any, digits: str | None) -> str:
    if cell is None or not digits or isinstance(cell, str):
        return "" if cell is None else str(cell)
    return (words.number(cell) if digits == ROUNDED else format(cell + 0, digits)).replace("-", "−")


def heading(title: str, unit: str, is_tight: bool = False) -> str:
    """In a tight column, the unit does not wrap onto a line of its own."""
    return f"{title},{chr(160) if is_tight else ' '}{unit}" if unit else title


def adding_up(amounts: Sequence[float], decimals: int = 0) -> list[float]:
    """Rounded so that they add up to their rounded total."""
    running = [round(sum(amounts[:count]), decimals) for count in range(len(amounts) + 1)]
    return [round(b - a, decimals) + 0.0 for a, b in pairwise(running)]


def cost_table(items: Mapping[str, float], title: str, total: str, decimals: int = 0) -> Table:
    amounts = adding_up(list(items.values()), decimals)
    rows = [[name, amount] for name, amount in zip(items, amounts, strict=True) if amount]
    return Table(
        {"Item": None, title: f",.{decimals}f"}, rows, [total, round(sum(amounts), decimals)]
    )


def grid_of(table: Table, most_rows_shown: int = 16, **props: Any) -> ui.Element:
    columns = []
    for at, (title, digits) in enumerate(table.columns.items()):
        column: dict[str, Any] = {
            "field": f"c{at}",
            "headerName": title,
            "headerTooltip": title,
            "sortable": True,
            "minWidth": max(80, 26 + 8 * max(map(len, title.split() or [""])), 3 * len(title)),
        }
        if digits:
            spec = (
                "Math.abs(params.value) < 100 ? '.3~r' : ',.0f'"
                if digits == ROUNDED
                else f"'{digits}'"
            )
            shown = f"params.value == null ? '' : d3.format({spec})(params.value)"
            column |= {"type": "rightAligned", "valueFormatter": {"function": shown}}
            longest = max((len(_text(row[at], digits)) for row in table.rows[:20]), default=0)
            column["minWidth"] = max(column["minWidth"], 24 + 8 * longest)
        else:
            longest = max((len(str(row[at])) for row in table.rows), default=0)
            column |= {"tooltipField": f"c{at}", "flex": 2 if longest > 12 else 1}
            column["minWidth"] = min(
                24 + 8 * max(longest, len(title) // 2, 5, *map(len, title.split())), 170
            )
        columns.append(column)
    rows = [
        {"id": str(number), **{f"c{at}": cell for at, cell in enumerate(row)}}
        for number, row in enumerate(table.rows)
    ]
    return tables.grid(columns, rows, min(max(len(rows), 2), most_rows_shown), **props)


def element(block: Block) -> ui.Element:
    if isinstance(block, Note):
        return dmc.Alert(block.text, color="red", py=6) if block.is_warning else ui.hint(block.text)
    if isinstance(block, Tiles):
        return dmc.Group(
            [ui.figure_tile(*item) for item in block.figures.items()],
            justify="space-between",
            gap="xs",
        )
    if isinstance(block, Chart):
        return charts.graph(block.figure, block.height)
    if block.is_sortable or (len(block.rows) > _MOST_PLAIN_ROWS and not block.total):
        return grid_of(block)
    return ui.table(
        list(block.columns),
        [block.texts(row) for row in block.rows],
        block.numeric,
        block.total and block.texts(block.total),
    )


def cards(panels: Sequence[Panel]) -> ui.Element:
    def card(panel: Panel) -> ui.Element:
        identity = {"id": panel.key} if panel.key else {}
        return ui.card(panel.title, *map(element, panel.blocks), h="100%", **identity)

    return ui.columns(*((panel.span, card(panel)) for panel in panels))
