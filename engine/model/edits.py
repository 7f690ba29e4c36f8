"""Changes to one part of a project, named by a dotted path such as "site.voltage_v"."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from engine.errors import Fault, InputError
from engine.model.base import AnyModel, validated
from engine.model.presets import Preset, preset_values, sharing_values
from engine.model.project import Project
from engine.model.site import Route

ROUTE_TABLES = ("distances", "existing", "forbidden")


def value_at(model: BaseModel, path: str) -> Any:
    for name in path.split("."):
        model = getattr(model, name)
    return model


def field_at(model: BaseModel, path: str) -> FieldInfo:
    parent, _, name = path.rpartition(".")
    return type(value_at(model, parent) if parent else model).model_fields[name]


def with_value(
    model: AnyModel, path: str, value: Any, at: tuple[str, ...] = (), in_percent: bool = True
) -> AnyModel:
    """A validated copy. With `in_percent`, faults give bounds as a form shows them."""
    name, _, rest = path.partition(".")
    if rest and not isinstance(getattr(model, name, None), BaseModel):
        message = (
            "There is no such group of settings. Check its spelling."
            if name not in type(model).model_fields
            else "This is empty, or a table, and so has no settings inside it. Set it whole."
        )
        raise InputError(Fault(message, (*at, name)))
    if rest:
        value = with_value(getattr(model, name), rest, value, (*at, name), in_percent)
    return validated(type(model), {**dict(model), name: value}, at, in_percent)


def with_values(project: Project, by_path: Mapping[str, Any]) -> Project:
    for path, value in by_path.items():
        project = with_value(project, path, value, in_percent=False)
    return project


def with_preset(project: Project, preset: Preset) -> Project:
    """Today's prices, economics and cable rules in place of the project's.

    What describes the site stays: its voltage, grid, panels, turbines and unit sizes, and its cable
    catalogue if existing cables refer to that.
    """
    kept = ("site.", "pv.", "wind.", "supply.", *["cables.catalogue"] * bool(project.site.existing))
    values = {
        path: value
        for path, value in preset_values(preset).items()
        if not path.startswith(kept) and not path.endswith(".size")
    }
    return with_values(project, values | {"format": 2})


def own_figures(project: Project, study: str) -> list[str]:
    """The paths at which a study does not take the shared figure."""
    return [
        path for path, value in sharing_values(study).items() if value_at(project, path) != value
    ]


def with_nodes_renamed(project: Project, new_names: Mapping[str, str]) -> Project:
    """Everything that refers to the nodes follows them."""

    def moved(route: Route) -> Route:
        start, end = (new_names.get(name, name) for name in (route.start, route.end))
        return route.model_copy(update={"start": start, "end": end})

    site = project.site
    changes = {
        "grid_node": new_names.get(site.grid_node, site.grid_node),
        **{table: tuple(map(moved, getattr(site, table))) for table in ROUTE_TABLES},
    }
    return project.model_copy(update={"site": site.model_copy(update=changes)})


def without_routes_to(project: Project, names: set[str]) -> Project:
    site = project.site
    changes = {
        table: tuple(route for route in getattr(site, table) if not route.pair & names)
        for table in ROUTE_TABLES
    }
    return project.model_copy(update={"site": site.model_copy(update=changes)})


def changed_paths(before: Any, after: Any, at: str = "") -> Iterator[str]:
    """Each setting, table or profile that differs."""
    if before == after:
        return
    if type(before) is type(after) and isinstance(before, BaseModel | dict):
        old, new = dict(before), dict(after)
        for name in old | new:
            yield from changed_paths(old.get(name), new.get(name), f"{at}.{name}".lstrip("."))
    else:
        yield at


def with_mix_for(project: Project, losses_kw: float) -> Project:
    """Asks for the feeder's layer 2, at the design of layer 1 with these losses."""
    if project.feeder.mix.horizon == "off":
        project = with_value(project, "feeder.mix.horizon", "day")
    return with_value(project, "search.mix_for_losses_kw", losses_kw)
