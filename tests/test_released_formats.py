"""What a release stored must open whole in every later one. Never write these files again."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest

from components.handover.report import report_html
from components.server import workspace
from components.workshop.findings import outcome_of
from engine.model.anonymity import without_names
from engine.model.base import revised
from engine.model.sweep import SweepResult
from engine.storage.home import Home
from engine.storage.project_file import import_project
from engine.workshop.tally import Tally

FIXTURES = Path(__file__).parent


def holds(found, stored):
    """Later versions may add fields, but may not lose or change one."""
    if isinstance(stored, dict):
        return all(key in found and holds(found[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(found) == len(stored) and all(map(holds, found, stored))
    return found == stored


def opened(folder, source, tmp_path, monkeypatch):
    """The home, and the id of its project. Every stored document is checked against the export."""
    exported = FIXTURES / folder / "project.reefgrid"
    if source == "home":
        shutil.copy(FIXTURES / folder / "reefgrid.sqlite", tmp_path)
    home = Home(tmp_path).prepare()
    project_id = (
        home.projects.summaries()[0].id
        if source == "home"
        else import_project(home, exported.read_bytes())
    )
    monkeypatch.setenv("REEFGRID_HOME", str(tmp_path))

    def is_kept(model, name):
        with zipfile.ZipFile(exported) as archive:
            stored = json.loads(archive.read(name))
        return holds(
            model
            if isinstance(model, list)
            else json.loads(model.model_dump_json(context={"series": {}})),
            stored,
        )

    def as_exported(stored):
        workshop, responses = stored.workshop, home.workshops.responses(stored.id)
        if source == "home" and workshop.agenda.options:
            workshop, responses = without_names(workshop, responses)
        return {
            "created_at": stored.created_at,
            "workshop": workshop.model_dump(mode="json"),
            "responses": [response.model_dump() for response in responses],
        }

    assert is_kept(home.projects.get(project_id), "project.json")
    for run in home.runs.of_project(project_id):
        if run.plan:
            sweep = SweepResult.model_validate_json(home.runs.document(run.id, "result"))
            assert is_kept(sweep, f"runs/{run.number}/result.json")
            continue
        outcome = workspace.outcome(run.id)
        held = [as_exported(w) for w in home.workshops.of_project(project_id) if w.run_id == run.id]
        for model, name in (
            (outcome.inputs, "inputs"),
            (home.runs.result(run.id), "result"),
            (held, "workshops"),
        ):
            assert is_kept(model, f"runs/{run.number}/{name}.json")
        assert outcome.result.fingerprint in report_html(outcome, 0)
    return home, project_id


@pytest.mark.parametrize("source", ["home", "export"])
@pytest.mark.parametrize(
    ("folder", "studies", "sweeps"),
    [
        ("format_1", {"network", "feeder", "uncertainty", "island"}, 1),
        ("format_2", {"network", "feeder", "uncertainty", "island"}, 1),
        ("format_2/plan", {"village", "supply", "network"}, 0),
    ],
)
def test_a_released_format_opens_whole(folder, studies, sweeps, source, tmp_path, monkeypatch):
    home, project_id = opened(folder, source, tmp_path, monkeypatch)
    runs = home.runs.of_project(project_id)
    assert {run.study for run in runs if not run.plan} == studies
    assert sum(bool(run.plan) for run in runs) == sweeps


@pytest.mark.parametrize("source", ["home", "export"])
@pytest.mark.parametrize("folder", ["format_1", "format_2/plan"])
def test_a_stored_workshop_opens_and_counts_as_it_did(
    dashboard, folder, source, tmp_path, monkeypatch
):
    home, project_id = opened(folder, source, tmp_path, monkeypatch)
    held, client = home.workshops.of_project(project_id), dashboard.test_client()
    (closed,) = (one for one in held if one.workshop.decision)
    again = Tally(
        revised(closed.workshop, decision=None),
        home.workshops.responses(closed.id),
        outcome_of(closed).result,
    ).decision()
    decision = closed.workshop.decision
    assert (again.design, again.responses) == (decision.design, decision.responses)
    assert again.weights == pytest.approx(decision.weights)
    assert again.consensus == pytest.approx(decision.consensus)
    pages = [f"/workshops/{closed.id}/record"]
    for one in held:
        pages += [f"/join/{one.token}", *(f"/workshops/{one.id}/{p}" for p in ("board", "blank"))]
    assert {client.get(page).status_code for page in pages} == {200}
