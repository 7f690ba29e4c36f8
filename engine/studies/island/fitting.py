"""Unit sizes with which the search's bounds suit a site's own load."""

from engine.errors import InputError
from engine.model.base import revised
from engine.model.island import KINDS, Asset
from engine.model.project import Project
from engine.studies.island.inputs import load_faults, load_kw_of

_BY_SIZE = ("price", "converter_price", "upkeep_per_year", "area_m2")


def fitted_to_load(project: Project) -> Project:
    """Counts stay, and so do prices and land for each kW. A unit with its own profile stays."""
    if faults := load_faults(project):
        raise InputError(*faults)
    island, load_kw = project.island, load_kw_of(project)
    # Generous, so that the front lies inside the bounds, also where renewables serve it all.
    totals = 12 * load_kw.mean(), 10 * load_kw.mean(), 2 * load_kw.max(), 48 * load_kw.mean()
    resized = {
        kind: _resized(asset, float(f"{max(total / asset.most_units, 0.001):.2g}"))
        for kind, asset, total in zip(KINDS, island.assets, totals, strict=True)
        if asset.most_units and not getattr(island, f"{kind}_profile", None)
    }
    return revised(project, island=revised(island, **resized))


def _resized(asset: Asset, size: float) -> Asset:
    scaled = {name: float(f"{getattr(asset, name) * size / asset.size:.6g}") for name in _BY_SIZE}
    return revised(asset, size=size, **scaled)
