"""Workshops with synthetic participants."""

from engine.model.base import revised
from engine.model.result import Result
from engine.model.workshop import Agenda, Response, Workshop
from engine.runs.job import Job
from engine.studies.registry import FRONTS


def finished(home, project):
    """The run, and its result."""
    run_id = home.runs.enqueue(home.projects.add(project), project, "A run")
    Job(home.runs, run_id).execute()
    return home.runs.get(run_id), Result.model_validate_json(home.runs.document(run_id, "result"))


def workshop_on(study, headings=None, **agenda):
    measures = FRONTS[study].measures
    headings = headings or {m.key: "" for m in FRONTS[study].objectives}
    criteria = [
        {"key": key, "title": measures[key].title, "heading": heading}
        for key, heading in headings.items()
    ]
    return Workshop(
        agenda=Agenda(
            **{"title": "Town hall", "criteria": criteria, "groups": ["Residents", "Funders"]}
            | agenda
        )
    )


def with_short_list(workshop, *designs):
    options = [{"design": design, "name": f"Plan of {design}"} for design in designs]
    return revised(workshop, agenda=revised(workshop.agenda, options=options))


def person(number, group, *answers, **more):
    given = {str(at): value for at, value in enumerate(answers, 1) if value}
    return Response(number=number, name=f"Person {number}", group=group, answers=given | more)
