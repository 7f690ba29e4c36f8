"""Form fields, made from the settings' declarations. Each saves itself."""

from collections.abc import Mapping
from typing import Any, Literal, get_args, get_origin

import dash_mantine_components as dmc
from dash import MATCH, Input, Output, State, callback, ctx, dcc, html
from pydantic.fields import FieldInfo

from components.server import saving, workspace
from components.widgets import editing, ui
from engine.errors import InputError, isolated
from engine.model.base import PERCENT, symbol_of, unit_of
from engine.model.edits import field_at, value_at, with_value
from engine.model.presets import Default, defaults_of, own_figure_paths
from engine.model.project import Project

SAVES_ITSELF = "saves-itself"  # the class around an input that needs no button


def field_id(path: Any, kind: str = "field") -> dict[str, Any]:
    return {"type": kind, "path": path}


def titled(info: FieldInfo, currency: str = "") -> str:
    """The setting's name with its unit."""
    unit = unit_of(info)
    unit = (
        f"{isolated(currency)} {unit}".strip()
        if unit.startswith(("per ", "each", "in all"))
        else unit.replace("percent", "%")
    )
    return f"{info.title}, {unit}" if unit else str(info.title)


def to_form(info: FieldInfo, value: Any) -> Any:
    if isinstance(value, float):
        return float(f"{value * (100 if unit_of(info) == PERCENT else 1):.10g}")
    return "" if value is None else value


def from_form(info: FieldInfo, value: Any) -> Any:
    if unit_of(info) == PERCENT and isinstance(value, int | float):
        return float(f"{value / 100:.12g}")
    return None if value == "" and info.annotation is not str else value


def choices_of(info: FieldInfo) -> tuple[str, ...]:
    """The values of a Literal, also of one that may be None."""
    for annotation in (info.annotation, *get_args(info.annotation)):
        if get_origin(annotation) is Literal:
            return get_args(annotation)
    return ()


def source_of(project: Project, path: str) -> Default | None:
    """The preset's default for a setting. Format 1 has a preset only for its catalogue."""
    preset = project.preset or ("village" if path.startswith("equipment.") else None)
    return defaults_of(preset).get(path) if preset else None


def _help(project: Project, path: str, info: FieldInfo) -> str:
    if not (default := source_of(project, path)):
        return str(info.description)
    return f"{info.description} Default: {to_form(info, default.value):,.5g} ({default.source})."


def is_shown(project: Project, path: str) -> bool:
    """False for a study's own figure while it takes the shared one, which has its own field."""
    return path not in own_figure_paths(path.split(".")[0]) or value_at(project, path) is not None


def field(project: Project, path: str, control: Any = None, **props: Any) -> html.Div:
    """The input for one setting. `control` replaces the kind of input that its type implies."""
    info = field_at(project, path)
    value = props.pop("value", to_form(info, value_at(project, path)))
    label: ui.Element = titled(info, project.economics.currency)
    if symbol := symbol_of(info):
        label = html.Span(label, title=f"{symbol} in the paper")
    props = {
        "id": field_id(path),
        "label": label,
        "description": _help(project, path, info),
    } | props
    if info.annotation is bool:
        props.pop("placeholder", None)
        widget = dmc.Switch(**props | {"id": field_id(path, "switch")}, checked=value)
    else:
        props |= {"value": value, "inputWrapperOrder": ["label", "input", "description", "error"]}
        if control:
            widget = control(**props)
        elif path.endswith("profile"):  # assets/editing.js keeps the list current
            widget = dmc.Select(
                data=list(project.profiles), clearable=True, **props | {"value": value or None}
            )
        elif choices := choices_of(info):
            widget = dmc.Select(data=list(choices), allowDeselect=False, **props)
        elif info.annotation is str:
            widget = dmc.TextInput(**props)
        else:
            widget = dmc.NumberInput(
                hideControls=True,
                # A comma is a decimal mark to half the world, so it must not be dropped.
                allowedDecimalSeparators=[".", ","],
                **props,
            )
    # With a debounce, the last keys would be lost with the page. assets/saving.js waits instead.
    return html.Div([widget, dcc.Store(id=field_id(path, "field-refusal"))], className=SAVES_ITSELF)


def fields(project: Project, *paths: str, cols: int = 2) -> dmc.SimpleGrid:
    shown = [field(project, path) for path in paths if is_shown(project, path)]
    return dmc.SimpleGrid(shown, cols={"base": 1, "xs": cols})


def fields_of(project: Project, path: str, cols: int = 2) -> dmc.SimpleGrid:
    """Every setting of one model, but for its parts and tables."""
    names = [
        name for name, info in type(value_at(project, path)).model_fields.items() if info.title
    ]
    return fields(project, *(f"{path}.{name}" for name in names), cols=cols)


def field_matrix(
    project: Project, paths: Mapping[str, str], placeholders: Mapping[str, str] | None = None
) -> html.Div:
    """Several models of one kind side by side, each under its title."""
    rows = []
    for name, info in type(value_at(project, next(iter(paths.values())))).model_fields.items():
        label = titled(info, project.economics.currency)
        if not any(is_shown(project, f"{path}.{name}") for path in paths.values()):
            continue
        cells = [
            field(
                project,
                f"{path}.{name}",
                label=None,
                description=None,
                size="xs",
                miw=70,
                placeholder=(placeholders or {}).get(name, ""),
                **ui.aria(f"{title}: {label}"),
            )
            if is_shown(project, f"{path}.{name}")
            else ui.hint("Catalogue")
            for title, path in paths.items()
        ]
        rows.append([ui.explained(label, str(info.description)), *cells])
    return html.Div(ui.table(["", *paths], rows), className="field-matrix")


def with_form_value(project: Project, path: str, value: Any) -> Project:
    return with_value(project, path, from_form(field_at(project, path), value))


@saving.in_order
def _save(value: Any, project_id: str) -> str | None:
    path = ctx.outputs_list["id"]["path"]
    try:
        editing.save(project_id, lambda project: with_form_value(project, path, value))
    except InputError as error:
        return f"{error.faults[0].message} The last good value is kept."
    return None


for _kind, _property in (("field", "value"), ("switch", "checked")):
    callback(
        Output(field_id(MATCH, "field-refusal"), "data", allow_duplicate=True),
        Input(field_id(MATCH, _kind), _property),
        State(workspace.PROJECT_ID, "data"),
        prevent_initial_call=True,
    )(_save)
