"""Editable tables of a project, made from their rows' models. Each saves itself.

The browser sends all rows after each change (assets/editing.js). A cell
that is refused keeps its last good value in the project, and shows the typed one with the reason.
"""

import contextlib
import secrets
from collections import Counter, OrderedDict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, get_args, get_origin

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import (
    ALL,
    MATCH,
    ClientsideFunction,
    Input,
    Output,
    State,
    callback,
    clientside_callback,
    ctx,
    dcc,
    html,
    set_props,
)
from pydantic.fields import FieldInfo

from components.server import saving, workspace
from components.widgets import editing, ui
from components.widgets.fields import choices_of, field_id, titled
from engine.errors import Fault, InputError, quoted
from engine.model.base import Model, is_numeric, validated
from engine.model.changes import described
from engine.model.edits import value_at, with_nodes_renamed, with_value, without_routes_to
from engine.model.project import Project
from engine.readers.tables.numbers import typed_numbers

Row = dict[str, Any]
NODES = "site.nodes"


def _shown_fields(model: type[Model]) -> dict[str, FieldInfo]:
    """By the key that a row has. The others, such as a building's outline, stay on the server."""
    return {info.alias or name: info for name, info in model.model_fields.items() if info.title}


def _row_models(model: type[Model], at: str = "") -> Iterator[tuple[str, type[Model]]]:
    for name, info in model.model_fields.items():
        if isinstance(info.default, Model):
            yield from _row_models(type(info.default), f"{at}{name}.")
        elif get_origin(info.annotation) is tuple:
            row = get_args(info.annotation)[0]
            if isinstance(row, type) and issubclass(row, Model) and _shown_fields(row):
                yield at + name, row


ROW_MODELS = dict(_row_models(Project))  # of every table in a project, by its path
_ROW_HEIGHT = 34
# The ids of each shown table's stored rows. The browser's own copy is behind when it makes a second
# edit before the first is answered.
_latest_ids: OrderedDict[str, list[str]] = OrderedDict()
_MOST_TABLES_KNOWN = 100


def grid(
    columns: list[Row], rows: list[Row], most_rows_shown: int = 13, **props: Any
) -> dag.AgGrid:
    """An AG Grid in the look of the page."""
    options = {
        "theme": {"function": "reefgridTheme(themeQuartz)"},
        "rowHeight": _ROW_HEIGHT,
        "headerHeight": 42,
        "animateRows": False,  # or rows that were replaced linger
        "stopEditingWhenCellsLoseFocus": True,
        "enterNavigatesVerticallyAfterEdit": True,
        "suppressFieldDotNotation": True,
        "tooltipShowDelay": 400,
        "localeText": {"noRowsToShow": "No rows yet"},
    }
    return dag.AgGrid(
        columnDefs=columns,
        rowData=rows,
        getRowId="params.data.id",
        defaultColDef={
            "flex": 1,
            "minWidth": 84,
            "sortable": False,
            "suppressMovable": True,
            "cellDataType": False,
            "wrapHeaderText": True,
        },
        dashGridOptions=options | props.pop("options", {}),
        style={"height": 46 + _ROW_HEIGHT * most_rows_shown},
        **props,
    )


def choice_column(choices: Iterable[str] | None, labels: Mapping[Any, str] | None = None) -> Row:
    """A column edited from a list; with no choices, from the project's profiles."""
    values = choices and list(choices)
    return {
        "cellEditor": {"function": "ReefgridChoice"},
        "cellEditorParams": {"values": values},
        "refData": labels,
    }


def column_of(
    model: type[Model], name: str, currency: str = "", labels: Mapping[Any, str] | None = None
) -> Row:
    info = model.model_fields[name]
    column: Row = {
        "field": info.alias or name,
        "headerName": titled(info, currency),
        "headerTooltip": info.description,
        "editable": True,
        "minWidth": 24
        + max(
            56,
            4 * len(titled(info, currency)),
            *(10 * len(word) for word in str(info.title).split()),
        ),
        "cellClassRules": {"cell-fault": "reefgridIsFaulty(params)"},
    }
    if info.annotation is bool:
        column |= {"cellRenderer": "agCheckboxCellRenderer", "cellEditor": "agCheckboxCellEditor"}
    elif choices := choices_of(info):
        column |= choice_column(choices, labels)
        if labels:
            column["minWidth"] = 130
    elif name in ("load", "profile") and not info.is_required():
        column |= choice_column(None) | {"flex": 1.4, "minWidth": 110}
    elif is_numeric(info):
        column |= {
            "type": "rightAligned",
            "valueFormatter": {"function": "reefgridShortNumber(params)"},
        }
    elif name == "name":
        column |= {"flex": 1.5, "minWidth": 140}
    return column


def _rows(project: Project, path: str, tag: str = "") -> list[Row]:
    shown = {name for name, info in ROW_MODELS[path].model_fields.items() if info.title}
    rows = enumerate(value_at(project, path))
    return [{"id": f"{tag}{at}", **row.model_dump(include=shown)} for at, row in rows]


def _receipt(rows: list[Row]) -> Row:
    """Which row of the grid each stored row is, and what was refused."""
    return {"table": secrets.token_hex(6), "ids": [row["id"] for row in rows], "refused": []}


def table(
    project: Project,
    path: str,
    noun: str | None,
    most_rows_shown: int = 13,
    labels: Mapping[str, Mapping[Any, str]] | None = None,
    hidden: Collection[str] = (),
) -> ui.Element:
    """With no noun for a new row, the rows are fixed, and the first column names them.

    `labels` gives, by column, the words to show for its choices. `hidden` fields keep their values.
    """
    model, rows = ROW_MODELS[path], _rows(project, path)
    columns = [
        column_of(model, name, project.economics.currency, (labels or {}).get(name))
        for name, info in model.model_fields.items()
        if info.title and name not in hidden
    ]
    for column in columns:  # room for the texts that it has now
        texts = [cell for row in rows[:50] if isinstance(cell := row[column["field"]], str)]
        if "cellEditor" not in column and (longest := max(map(len, texts), default=0)) > 12:
            column["minWidth"] = max(column["minWidth"], min(24 + 7 * longest, 220))
    defaults = {
        key: info.default for key, info in _shown_fields(model).items() if not info.is_required()
    }
    options = {
        "rowSelection": {"mode": "multiRow", "enableClickSelection": False},
        "selectionColumnDef": {"width": 44, "maxWidth": 44},
        "context": {"path": path, "defaults": defaults},
    }
    if noun is None:
        columns[0] |= {"editable": False} | ({} if "type" in columns[0] else {"minWidth": 270})
        del options["rowSelection"]
    buttons = [
        dmc.Button(f"Add {noun}", id=field_id(path, "table-add"), variant="light", size="xs"),
        dmc.Button(
            "Delete ticked rows",
            id=field_id(path, "table-delete"),
            variant="subtle",
            color="gray",
            size="xs",
        ),
        ui.hint("Type in a cell, or paste rows from a spreadsheet."),
    ]
    return dmc.Stack(
        [
            html.Div(
                grid(columns, rows, most_rows_shown, id=field_id(path, "table"), options=options),
                tabIndex=-1,
                **{"data-table": path},  # type: ignore[arg-type]
            ),
            html.Div(id=field_id(path, "table-faults"), className="table-faults", role="alert"),
            dmc.Group(buttons if noun else buttons[-1:], gap="xs"),
            dcc.Store(id=field_id(path, "table-rows")),
            dcc.Store(id=field_id(path, "table-receipt"), data=_receipt(rows)),
        ],
        gap=6,
    )


def save_and_refresh(
    project_id: str, edit: Callable[[Project], Project], edited: str | None = None, label: str = ""
) -> Project:
    """Save, and show again each table that has changed, but for the one being edited."""
    before, after = editing.save(project_id, edit, label)
    for path in ROW_MODELS:
        if path != edited and value_at(before, path) != value_at(after, path):
            rows = _rows(after, path, tag=secrets.token_hex(2))
            set_props(field_id(path, "table"), {"rowData": rows})
            set_props(field_id(path, "table-receipt"), {"data": _receipt(rows)})
    if before.site.nodes != after.site.nodes:
        names = list(dict.fromkeys(node.name for node in after.site.nodes))
        set_props(field_id("site.grid_node"), {"data": names, "value": after.site.grid_node})
    return after


@dataclass
class _Edit:
    """The rows of one table, as the browser has them."""

    path: str
    rows: list[Row]
    earlier_ids: list[str]
    receipt: Row | None = None
    before: Project | None = None

    def __call__(self, project: Project) -> Project:
        self.before = project
        stored = value_at(project, self.path)
        if len(stored) != len(self.earlier_ids):
            raise InputError("This table was changed in another tab. Reload the page.")
        earlier = dict(zip(self.earlier_ids, stored, strict=True))
        accepted, refused = self._validated(earlier)
        project = with_value(project, self.path, list(accepted.values()))
        self.receipt = {"ids": list(accepted), "refused": editing.wire_faults(refused)}
        if self.path != NODES:
            return project
        names = {node.name for node in accepted.values()}
        gone = {node.name for key, node in earlier.items() if key not in accepted} - names
        renamed = {earlier[key].name: node.name for key, node in accepted.items() if key in earlier}
        return with_nodes_renamed(without_routes_to(project, gone), renamed)

    def _validated(self, earlier: dict[str, Any]) -> tuple[dict[str, Any], list[Fault]]:
        model = ROW_MODELS[self.path]
        fields = _shown_fields(model)
        numeric = [key for key, info in fields.items() if is_numeric(info)]
        parse = typed_numbers(row.get(key) for row in self.rows for key in numeric)
        names = Counter(str(row.get("name")).strip() for row in self.rows)
        accepted = {}
        refused: list[Fault] = []
        for row in self.rows:
            values = {
                key: row[key]
                for key in fields
                if str(row.get(key) or "").strip() or row.get(key) == 0
            }
            last_good = earlier[row["id"]].model_dump() if row["id"] in earlier else {}
            if not last_good and all(value == fields[key].default for key, value in values.items()):
                continue  # a new row in which nothing is typed yet
            if last_good and all(row.get(key) == last_good[key] for key in fields):
                accepted[row["id"]] = earlier[row["id"]]
                continue
            faults = []
            for key in values.keys() & numeric:
                try:
                    values[key] = parse(values[key])
                except InputError as error:
                    faults.append(Fault(str(error), (key,)))
            name = str(values.get("name")).strip()
            if "name" in values and names[name] > 1 and last_good.get("name") != name:
                faults.append(
                    Fault(f"Another row is called {quoted(name)}. Rename one.", ("name",))
                )
            try:
                validated(model, values)
            except InputError as error:
                faults += (f for f in error.faults if f.place not in [g.place for g in faults])
            refused += (Fault(fault.message, (row["id"], *fault.place)) for fault in faults)
            good = {k: v for k, v in values.items() if (k,) not in [f.place for f in faults]}
            kept = {
                k: v
                for k, v in last_good.items()
                if k not in fields or (k,) in [f.place for f in faults]
            }
            with contextlib.suppress(InputError):  # a new row waits until it is complete
                accepted[row["id"]] = validated(model, good | kept)
        return accepted, refused


@callback(
    Output(field_id(MATCH, "table-receipt"), "data"),
    Input(field_id(MATCH, "table-rows"), "data"),
    State(field_id(MATCH, "table-receipt"), "data"),
    State(workspace.PROJECT_ID, "data"),
    prevent_initial_call=True,
)
@saving.in_order
def save_table(sent: Row, receipt: Row, project_id: str) -> Row:
    shown = receipt.get("table", "")
    ids = _latest_ids[shown] if shown in _latest_ids else receipt["ids"]
    edit, is_changed = _Edit(ctx.outputs_list["id"]["path"], sent["rows"], ids), False
    try:
        after = save_and_refresh(project_id, edit, edited=edit.path)
    except InputError as error:
        refusal = Fault(f"{error.faults[0].message} Nothing of this change is saved.")
        edit.receipt = {"ids": ids, "refused": editing.wire_faults([refusal])}
    else:
        is_changed = after != edit.before
        if is_changed and edit.before and sent.get("is_bulk"):
            ui.notify(f"{described(edit.before, after)}. {editing.UNDO_HINT}")
    if shown and edit.receipt:
        _latest_ids[shown] = edit.receipt["ids"]
        _latest_ids.move_to_end(shown)
        if len(_latest_ids) > _MOST_TABLES_KNOWN:
            _latest_ids.popitem(last=False)
    return {**(edit.receipt or {}), "table": shown, "is_changed": is_changed}


clientside_callback(
    ClientsideFunction("editing", "tableEvent"),
    Input(field_id(ALL, "table"), "cellValueChanged"),
    Input(field_id(ALL, "table-add"), "n_clicks"),
    Input(field_id(ALL, "table-delete"), "n_clicks"),
    prevent_initial_call=True,
)
