"""What a run will use and what it still lacks, with the way to where each thing is set."""

from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import html

from components.server import workspace
from components.studies.registry import INTERFACES, SITE_TABS
from components.widgets import editing, ui
from engine.model.project import Project
from engine.studies.inputs import far_weather_note
from engine.studies.registry import STUDIES

CHECKLIST = "checklist"  # the key of the tab that every study ends with
TAB_TITLES = {key: tab.title for key, tab in SITE_TABS.items()} | {CHECKLIST: "Checklist"}
STUDY_TABS = {key: tuple(tab.key for tab in one.tabs) for key, one in INTERFACES.items()}
_TAB_OF = {place: key for key, tab in SITE_TABS.items() for place in tab.places}
_MOST_SHOWN = 3


def site_faults(faults: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    return [fault for fault in faults if fault["place"][0] != "search"]


def lacking(project: Project, study: str) -> list[dict[str, Any]]:
    return site_faults(editing.wire_faults(STUDIES[study].check(project.for_study(study))))


def _items(faults: Sequence[dict[str, Any]], project_id: str) -> ui.Element:
    items = []
    for fault in faults[:_MOST_SHOWN]:
        place = [str(part) for part in fault["place"]]
        tab = _TAB_OF.get(".".join(place[:2])) or _TAB_OF[place[0]]
        href = workspace.tab_url(project_id, tab)
        items.append(
            dmc.Text(
                [
                    dmc.Anchor(TAB_TITLES[tab], href=href, size="sm", underline="always"),
                    ": ",
                    fault["message"],
                ],
                size="sm",
            )
        )
    if len(faults) > _MOST_SHOWN:
        items.append(ui.hint(f"And {len(faults) - _MOST_SHOWN} more, marked at their fields."))
    return dmc.Stack(items, gap=2)


def checklist(faults: Sequence[dict[str, Any]], project_id: str) -> ui.Element:
    alert = dmc.Alert(
        _items(faults, project_id), title="Before this study can run", color="orange", py="xs"
    )
    return alert if faults else None


def every_study(project: Project, project_id: str) -> ui.Element:
    cards = []
    for key, study in STUDIES.items():
        faults = lacking(project, key)
        badge = dmc.Badge(
            "Not ready" if faults else "Ready",
            color="orange" if faults else "green",
            variant="light",
            tt="none",
        )
        cards.append(
            ui.card(
                study.title,
                ui.hint(study.question, size="sm"),
                _items(faults, project_id),
                action=badge,
            )
        )
    return dmc.SimpleGrid(cards, cols={"base": 1, "md": 2})


def inputs_used(project: Project, project_id: str) -> ui.Element:
    rows = [
        html.Tr(
            [
                html.Td(dmc.Anchor(tab.title, href=workspace.tab_url(project_id, tab.key), fz=13)),
                html.Td(said),
            ]
        )
        for tab in INTERFACES[project.study].tabs
        if (said := tab.summary(project))
    ]
    table = html.Div(html.Table(html.Tbody(rows)), className="plain-table run-inputs")
    return html.Div(table, className="compact", id="run-inputs")


def doubts(project: Project) -> ui.Element:
    """What does not stop a run, but is probably a mistake."""
    is_read = "weather" in STUDIES[project.study].parts
    return ui.warnings([note] if is_read and (note := far_weather_note(project)) else [])
