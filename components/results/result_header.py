"""Finding the result that an address names, choosing another, and what must be said of it."""

import dash_mantine_components as dmc
from dash import ALL, Input, callback, ctx

from components.results import explorer
from components.runs import run_status
from components.server import workspace
from components.server.workspace import FIRST_FRONT, SECOND_FRONT, Outcome
from components.widgets import ui
from engine.model.edits import with_mix_for
from engine.storage.database import NotFoundError
from engine.storage.runs import Status
from engine.studies.inputs import far_weather_note
from engine.studies.registry import STUDIES


def find(project_id: str, outcome_id: str, design: str = "") -> Outcome | None:
    """None if the latest is asked for, and there is none.

    A bare run opens on the front that its study prefers. A design's number is of the first front.
    """
    workspace.home().projects.get(project_id)
    ids = [run.id for run in workspace.runs_with_designs(project_id)]
    if outcome_id == "latest" and not ids:
        return None
    outcome_id = ids[0] if outcome_id == "latest" else outcome_id
    if outcome_id.removesuffix(SECOND_FRONT).removesuffix(FIRST_FRONT) not in ids:
        raise NotFoundError("This run was deleted, or has no designs yet.")
    found = workspace.outcome(outcome_id.removesuffix(FIRST_FRONT))
    prefers_second = STUDIES[found.inputs.study].opens_on_second_front and found.result.second_front
    if outcome_id in ids and prefers_second and not design:
        return workspace.outcome(outcome_id + SECOND_FRONT)
    return found


def address_of(outcome: Outcome) -> str:
    """What a page's address calls it."""
    is_ambiguous = (
        STUDIES[outcome.inputs.study].opens_on_second_front and outcome.id == outcome.run.id
    )
    return outcome.id + FIRST_FRONT * is_ambiguous


def chosen_index(outcome: Outcome, number: str) -> int:
    """Of the design with that number, or else of the recommended one."""
    is_known = number.isdecimal() and 1 <= int(number[:9]) <= outcome.result.size
    return int(number) - 1 if is_known else explorer.recommended(outcome)[1]


def nothing_yet(title: str, project_id: str) -> ui.Element:
    onward = ui.link_button("Optimize", workspace.project_url(project_id, "optimize"))
    return [
        ui.page_header(title, workspace.home().projects.name(project_id)),
        ui.empty_state(
            "No results yet", "Start a search. Its front and its designs will show here.", onward
        ),
    ]


def chooser(outcome: Outcome, page: str) -> ui.Element:
    """Leads to another run, or to the run's other front. Its id is put after `page`."""
    run = outcome.run

    def url(outcome_id: str) -> str:
        return workspace.project_url(run.project_id, page + outcome_id)

    runs = [
        {"value": url(other.id), "label": run_status.name(other)}
        for other in workspace.runs_with_designs(run.project_id)
    ]
    controls = [
        dmc.Select(
            id={"type": "go-to", "name": "run"},
            data=runs,
            value=url(run.id),
            allowDeselect=False,
            w=340,
            **ui.aria("Run"),
        )
    ]
    if workspace.outcome(run.id).result.second_front:
        both = [workspace.outcome(run.id + end) for end in ("", SECOND_FRONT)]
        if STUDIES[outcome.inputs.study].opens_on_second_front:
            both.reverse()
        fronts = [{"value": url(address_of(one)), "label": one.info.title} for one in both]
        controls.insert(
            0,
            dmc.SegmentedControl(
                id={"type": "go-to", "name": "front"},
                data=fronts,
                value=url(address_of(outcome)),
                color="reef",
            ),
        )
    return dmc.Group(controls, gap="xs")


@callback(Input({"type": "go-to", "name": ALL}, "value"), prevent_initial_call=True)
def go(_urls: list[str]) -> None:
    if len(ctx.triggered) == 1 and ctx.triggered[0]["value"]:
        ui.go_to(ctx.triggered[0]["value"])


def cautions(outcome: Outcome) -> list[str]:
    run, found = outcome.run, list(outcome.result.notes)
    if run.status != Status.FINISHED:
        found.append(
            f"This run was {run.status} at {run.fraction_done:.0%}. This is the front that it had."
        )
    if "weather" in STUDIES[outcome.inputs.study].parts:
        found += filter(None, [far_weather_note(outcome.inputs)])
    found += explorer.flat_criteria_in_words(outcome.criteria)
    if (
        workspace.outcome(run.id).result.version == "1.0.0"
        and (weather := outcome.inputs.weather)
        and weather.sunshine_w_m2
    ):
        found.append(
            "Reefgrid 1.0 made this run, and it put PV output from weather too high. A design's "
            "details use the corrected output, so they can differ from the front. Run it again."
        )
    project = workspace.home().projects.get(run.project_id)
    if (losses_kw := outcome.inputs.search.mix_for_losses_kw) is not None:
        project = with_mix_for(project, losses_kw)  # the request itself changed no input
    if changed := STUDIES[outcome.inputs.study].changed_parts(project, outcome.inputs):
        found.append(
            f"The project has changed since this run ({', '.join(changed)}). The results show "
            "the inputs that the run had."
        )
    return found


def notices(outcome: Outcome) -> list[ui.Element]:
    return [ui.warnings(cautions(outcome))]
