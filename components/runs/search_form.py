"""The settings of a search, and their presets."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, State, callback, html, set_props

from components.server import saving, workspace
from components.widgets import editing, ui
from components.widgets.fields import field, field_id, fields, fields_of, to_form, with_form_value
from engine.errors import InputError
from engine.model.base import revised
from engine.model.edits import field_at, value_at, with_value
from engine.model.project import Project
from engine.model.search import SearchSettings
from engine.studies.registry import STUDIES
from engine.studies.study import AlgorithmInfo, with_defaults

_EFFORTS = {"Quick": 0.25, "Standard": 1, "Thorough": 5}  # times the algorithm's generations
_RESET = "Reset all"


def _algorithm(project: Project) -> tuple[SearchSettings, AlgorithmInfo]:
    algorithms = STUDIES[project.study].algorithms
    settings = with_defaults(project.search, algorithms)
    return settings, algorithms[str(settings.algorithm)]


def _default_generations(info: AlgorithmInfo) -> str:
    return str(info.generations or "As many as it takes")


def _groups(project: Project) -> list[str]:
    """The groups of settings that the study's algorithms read."""
    return sorted({info.settings for info in STUDIES[project.study].algorithms.values()} - {""})


def _substrate_boxes(project: Project) -> list[ui.Element]:
    boxes = [
        dmc.Checkbox(value=key, label=f"{substrate.title} ({key})", description=substrate.help_text)
        for key, substrate in _algorithm(project)[1].offered.items()
    ]
    return [
        dmc.SimpleGrid(
            boxes, cols={"base": 1, "xs": 2}, spacing="xs", verticalSpacing="xs", my="xs"
        )
    ]


def search_form(project: Project) -> ui.Element:
    settings, info = _algorithm(project)
    choices = [
        {"value": key, "label": a.title} for key, a in STUDIES[project.study].algorithms.items()
    ]
    presets = [
        dmc.Button(
            name, id={"type": "preset", "name": name}, variant="default", size="compact-sm", fw=500
        )
        for name in (*_EFFORTS, _RESET)
    ]
    details = dmc.Stack(
        [
            dmc.Group([dmc.Text("Presets", size="sm", fw=500), *presets], gap=6),
            dmc.SimpleGrid(
                [
                    field(project, "search.generations", placeholder=_default_generations(info)),
                    field(project, "search.seconds"),
                ],
                cols=2,
            ),
            html.Div(
                field(
                    project,
                    "search.substrates",
                    dmc.CheckboxGroup,
                    children=_substrate_boxes(project),
                    value=list(settings.substrates or ()),
                ),
                id="substrate-choice",
                hidden=not info.offered,
            ),
            *(
                html.Div(
                    fields_of(project, f"search.{group}"),
                    id=f"settings-{group}",
                    hidden=group != info.settings,
                )
                for group in _groups(project)
            ),
            fields(project, "search.seed"),
        ]
    )
    return [
        field(
            project,
            "search.algorithm",
            dmc.Select,
            data=choices,
            value=settings.algorithm,
            description=info.help_text,
            allowDeselect=False,
            id="algorithm",
        ),
        dmc.Accordion(
            dmc.AccordionItem(
                [dmc.AccordionControl("Algorithm settings", fz="sm"), dmc.AccordionPanel(details)],
                value="open",
            ),
            id="search-details",
            variant="contained",
            keepMountedMode="display-none",
        ),
    ]


def with_form(project: Project, ids: list[dict[str, str]], values: list[Any]) -> Project:
    """The project with the form as it stands, which may be ahead of what is saved."""
    for identity, value in zip(ids, values, strict=True):
        path = identity["path"]
        if path == "search.substrates" and tuple(value) == _algorithm(project)[0].substrates:
            continue
        try:
            project = with_form_value(project, path, value)
        except InputError as error:
            raise InputError(
                f"{field_at(project, path).title}: {error.faults[0].message}"
            ) from None
    return project


def _show(project: Project) -> None:
    settings, info = _algorithm(project)
    set_props("algorithm", {"description": info.help_text})
    set_props("substrate-choice", {"hidden": not info.offered})
    set_props(
        field_id("search.substrates"),
        {"children": _substrate_boxes(project), "value": list(settings.substrates or ())},
    )
    set_props(field_id("search.generations"), {"placeholder": _default_generations(info)})
    names = ["generations", "seconds", "seed"]
    for group in _groups(project):
        set_props(f"settings-{group}", {"hidden": group != info.settings})
        names += (f"{group}.{name}" for name, _ in getattr(settings, group))
    for path in (f"search.{name}" for name in names):
        set_props(
            field_id(path), {"value": to_form(field_at(project, path), value_at(project, path))}
        )


@callback(
    Input("algorithm", "value"),
    Input({"type": "preset", "name": ALL}, "n_clicks"),
    State(workspace.PROJECT_ID, "data"),
    prevent_initial_call=True,
)
@saving.in_order
def apply_preset(algorithm: str, _clicks: list[int | None], project_id: str) -> None:
    pressed = ui.pressed()

    def edit(project: Project) -> Project:
        if pressed == "algorithm":
            search = revised(project.search, algorithm=algorithm, substrates=None, generations=None)
        elif pressed["name"] == _RESET:
            search = SearchSettings(algorithm=project.search.algorithm)
        else:
            usual = _algorithm(project)[1].generations
            generations = usual and round(usual * _EFFORTS[pressed["name"]])
            search = revised(project.search, generations=generations, seconds=None)
        project = revised(project, search=search)
        # The form will send back what it shows, which must not be a second change to undo.
        return with_value(project, "search.substrates", _algorithm(project)[0].substrates or ())

    _show(editing.save(project_id, edit)[1])
