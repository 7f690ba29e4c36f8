"""Where a run stands, in words and as a bar."""

import dash_mantine_components as dmc

from components.server import team, workspace
from components.widgets import ui, words
from engine.errors import isolated
from engine.storage.database import DiskFullError
from engine.storage.runs import Run, Status

POLL_MS = 600
IDLE_POLL_MS = 1500  # while a run waits for its turn
_NO_SPACE = (
    "The server's disk is full, so this run cannot store what it finds. Free some space within "
    "an hour, and its result is kept."
)
_BADGES = {
    Status.QUEUED: ("Starting", "gray"),
    Status.WAITING: ("Waiting", "gray"),
    Status.PREPARING: ("Preparing", "reef"),
    Status.RUNNING: ("Running", "reef"),
    Status.FINISHED: ("Finished", "green"),
    Status.CANCELLED: ("Cancelled", "orange"),
    Status.FAILED: ("Failed", "red"),
    Status.INTERRUPTED: ("Interrupted", "red"),
}


def badge(run: Run) -> dmc.Badge:
    label, color = _BADGES[Status(run.status)]
    look = {"className": None if run.is_over else "live", "miw": "max-content"}
    return dmc.Badge(label, color=color, variant="light", tt="none", **look)


def name(run: Run) -> str:
    return f"{'Sweep' if run.plan else 'Run'} {run.number}: {isolated(run.name or run.title)}"


def link(run: Run) -> ui.Element:
    """Its name, leading to its results if it has any."""
    if not (run.is_over and run.designs):
        return name(run)
    return dmc.Anchor(name(run), href=workspace.run_url(run), size="sm")


def _obstacle(run: Run) -> str:
    """What holds up a run that is not over."""
    if run.is_over:
        return ""
    try:
        workspace.home().check_space()
    except DiskFullError:
        return _NO_SPACE
    if run.message:
        return _NO_SPACE
    if run.status == Status.QUEUED and team.is_broker_down():
        return "This run waits because Redis does not answer. It starts when Redis is back."
    return ""


def sentence(run: Run) -> str:
    if obstacle := _obstacle(run):
        return obstacle
    work = f"{run.evaluations:,} designs tried in {words.duration(run.seconds)}"
    kept = "What it had found is kept." if run.designs else "It had found nothing yet."
    if run.cancelled_at and not run.is_over:
        return "Stopping, and keeping the front so far."
    left = "" if run.seconds_left is None else f"About {words.duration(run.seconds_left)} left. "
    return {
        Status.QUEUED: "Waiting for a free worker."
        if team.broker_url()
        else "Starting a background job.",
        Status.WAITING: "Waiting for another run to finish.",
        Status.PREPARING: (
            "Preparing. The first run after installing compiles the search, which can take a "
            "minute."
        ),
        Status.RUNNING: f"{left}{work}.",
        Status.FINISHED: f"{work}.",
        Status.CANCELLED: f"Cancelled. {kept}",
        Status.FAILED: run.message,
        Status.INTERRUPTED: f"Its job ended unexpectedly. {kept} You can run it again.",
    }[Status(run.status)]


def progress(run: Run) -> ui.Element:
    if run.status == Status.FAILED:
        title = "This run failed" if run.designs else "This run found no design"
        return dmc.Alert(run.message, color="red", title=title)
    if obstacle := _obstacle(run):
        return ui.warnings([obstacle])
    unknown = not run.is_over and run.status != Status.RUNNING
    bar = dmc.Progress(
        value=100 if unknown else 100 * run.fraction_done,
        striped=unknown,  # an animation would take time from the search
        color="gray" if unknown else _BADGES[Status(run.status)][1],
        **ui.aria("Progress"),
    )
    shown = dmc.Stack([bar, ui.hint(sentence(run), size="sm")], gap=6)
    return shown if run.is_over else ui.live(shown, "The state of this run is not known.")
