"""`import reefgrid`, as a user has it. The wheel and an install from git are tried by .ci/run."""

import inspect
import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pvlib
import pytest
import reefgrid

from engine.storage.project_file import import_project
from tests.support.files import GREENSBORO
from tests.support.servers import ROOT
from tests.support.sites import by_hand

PAGE = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
NODES = pd.DataFrame({"name": ["Grid", "Solar House"], "x_m": [0, 100], "y_m": [0, 0]})
LOADS = pd.DataFrame({"Solar House": [10.0, 20.0] * 24})


@pytest.fixture(scope="module")
def house():
    with pytest.warns(UserWarning, match="48 hours, not a year"):
        project = reefgrid.from_frames("House", nodes=NODES, loads=LOADS)
    return project, reefgrid.run(project, generations=2, progress=False)


def test_the_manuals_examples_run_and_it_names_all_that_is_offered(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall("```python\n(.*?)```", PAGE, re.S)), {})
    functions = [name for name in reefgrid.__all__ if inspect.isfunction(getattr(reefgrid, name))]
    assert [name for name in functions if f"reefgrid.{name}(" not in PAGE] == []


@pytest.mark.parametrize("has_own_engine", [False, True])
def test_it_works_in_another_folder_and_loads_nothing_slow(tmp_path, has_own_engine):
    (tmp_path / "data").mkdir()
    if has_own_engine:
        (tmp_path / "engine.py").write_text("OWNER = 'the user'")
    program = """
import sys, reefgrid
assert not {"dash", "numba", "pandas", "sqlalchemy"} & sys.modules.keys()
project = reefgrid.load("example:feeder")
from reefgrid.engine.physics import money
import engine
print(len(project.grid.buses), money.recovery_factor(0, 20), getattr(engine, "OWNER", "us"))
assert "dash" not in sys.modules
"""
    done = subprocess.run(
        [sys.executable, "-E", "-c", program], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout == f"9 0.05 {'the user' if has_own_engine else 'us'}\n", done.stderr


def test_frames_become_a_project_whose_figures_hold_by_hand(house):
    project, result = house
    profile = project.profiles["Solar House"]
    assert (profile.role, profile.power_kw.values.tolist()) == ("load", [10, 20] * 24)
    row, lines = result.to_frame().loc[0], reefgrid.tables(project, result, 0)["lines"]
    found = by_hand(project, result.designs[0])
    assert (row["cost"], row["losses_kwh"]) == pytest.approx((found["cost"], found["losses_kwh"]))
    assert lines["yearly_losses_kwh"].sum() == pytest.approx(found["losses_kwh"] * 8760 / 48)
    assert NODES.columns.tolist() == ["name", "x_m", "y_m"]


@pytest.mark.parametrize("form", ["text index", "text column", "periods", "column"])
def test_times_in_any_form_keep_their_dates(form):
    times = pd.date_range("2022-07-01", periods=2 * 8760, freq="30min")
    frame = pd.DataFrame({"town": np.where(times.month == 1, 6.0, 2.0)}, times)
    frame = {
        "text index": frame.set_axis(times.astype(str)),
        "text column": frame.set_axis(times.astype(str)).reset_index(names="stamp"),
        "periods": frame.to_period(),
        "column": frame.reset_index(),
    }[form]
    power_kw = reefgrid.from_frames("Town", loads=frame).profiles["town"].power_kw.values
    # The year is 2022, whose weekdays fall a day later than those of January 2023.
    assert power_kw.tolist() == [2] * 24 + [6] * 744 + [2] * 7992


def test_changing_the_preset_changes_the_prices(house):
    village = reefgrid.change(house[0], {"preset": "village", "economics.lifetime_years": 20})
    assert (village.equipment.pv.price_per_kw, village.economics.lifetime_years) == (441, 20)


def test_quarter_hours_in_a_time_zone_and_pvlibs_weather_are_read():
    times = pd.date_range("2023-01-01", "2024-01-01", freq="15min", tz="America/New_York")[:-1]
    weather = pvlib.iotools.read_tmy3(GREENSBORO, coerce_year=2023)[0].shift(-1, freq="h")
    project = reefgrid.from_frames(
        "Island",
        study="island",
        loads=pd.DataFrame({"town": 4.0}, times),
        weather=weather[["ghi", "dni", "dhi", "temp_air", "wind_speed"]],
        settings={"weather.station.latitude": 36.1, "weather.station.longitude": -79.95},
    )
    assert project.profiles["town"].power_kw.values.tolist() == [4] * 8760
    assert project.weather.ghi_w_m2.values.tolist() == weather["ghi"].tolist()
    assert (project.weather.station.utc_offset_h, project.preset) == (-5, "village")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("study", ["feeder", "uncertainty", "island"])
def test_every_study_gives_its_tables_and_is_saved_with_its_run(study, tmp_path, home):
    project = reefgrid.load(f"example:{study}")
    result = reefgrid.run(project, seconds=0.5, progress=False)
    for front in filter(None, (result, result.second_front)):
        frame, found = front.to_frame(), reefgrid.tables(project, front, front.size - 1)
        assert frame.iloc[:, : front.front().shape[1]].to_numpy() == pytest.approx(front.front())
        assert found["units"]["units"].sum() == frame.filter(like="_units").iloc[-1].sum()
    last, found = result.designs[-1], reefgrid.tables(project, result, -1)
    if study == "island":
        assert found["hours"]["genset_kw"].sum() == pytest.approx(last.kpis["diesel_kwh"])
        worth = found["costs"].sum(axis=1) @ 1.13 ** -found["costs"].index.to_numpy(float)
        assert worth == pytest.approx(last.kpis["lifetime_cost"])
    elif study == "feeder":
        assert found["buses"]["min_voltage_pu"].min() == pytest.approx(last.kpis["min_voltage_pu"])
    else:
        assert found["costs"]["cost_per_h"].sum() == pytest.approx(
            last.value("expected_cost_per_h")
        )
    if study != "island":
        assert len(reefgrid.to_pandapower(project, result, 0).bus) == len(project.grid.buses)

    reefgrid.save(project, tmp_path / "p.reefgrid", [result])
    assert reefgrid.load(tmp_path / "p.reefgrid") == project
    (run,) = home.runs.of_project(import_project(home, (tmp_path / "p.reefgrid").read_bytes()))
    assert json.loads(home.runs.document(run.id, "result")) == json.loads(result.to_json())


def test_the_bar_goes_to_standard_error_and_can_be_hidden(house, capsys):
    reefgrid.run(house[0], generations=2)
    shown = capsys.readouterr()
    assert "100%" in shown.err and not shown.out
    reefgrid.run(house[0], generations=2, progress=False)
    assert capsys.readouterr().err == ""


def test_the_reef_finds_a_known_front_and_a_seed_repeats():
    def search(**more):
        return reefgrid.optimize(
            lambda x: (x[0] ** 2, (x[0] - 4) ** 2),
            [-50],
            [50],
            generations=30,
            progress=False,
            **more,
        )

    assert search(whole=True)["x0"].tolist() == [0, 1, 2, 3, 4]
    assert search(seed=3).equals(search(seed=3))
    stuck = search(substrates=[lambda spawning: 0 * spawning.parents + 1.2345])
    assert 1.2345 in stuck["x0"].tolist()
    single = reefgrid.optimize(lambda x: ((x - 1) ** 2).sum(), [-5] * 3, [5] * 3, progress=False)
    assert single.to_numpy() == pytest.approx(np.array([[1, 1, 1, 0]]), abs=0.01)


def own(function=lambda x: x, **more):
    return reefgrid.optimize(function, **{"lower": [0], "upper": [1], "generations": 2} | more)


MISTAKES = {
    "no example": lambda p, r: reefgrid.load("example:nothing"),
    "nothing.toml": lambda p, r: reefgrid.load("nothing.toml"),
    "not a result": lambda p, r: reefgrid.load_result(ROOT / "README.md"),
    "nowhere": lambda p, r: reefgrid.save(r, "nowhere/result.json"),
    "no such setting": lambda p, r: reefgrid.change(p, {"site.volts": 1}),
    "no such group": lambda p, r: reefgrid.change(p, {"sight.voltage_v": 1}),
    "Set it whole": lambda p, r: reefgrid.change(p, {"weather.station.latitude": 1}),
    "at most 0.5": lambda p, r: reefgrid.change(p, {"limits.voltage_deviation": 5}),
    "not a choice": lambda p, r: reefgrid.change(p, {"study": "other"}),
    "not a project": lambda p, r: reefgrid.run("example:network"),
    "no algorithm": lambda p, r: reefgrid.run(p, algorithm="best"),
    "seconds": lambda p, r: reefgrid.run(p, seconds=-1),
    "keeps the limits": lambda p, r: reefgrid.run(
        reefgrid.change(p, {"site.voltage_v": 12}), generations=1
    ),
    "by its index": lambda p, r: reefgrid.tables(p, r, 10_000),
    "other inputs": lambda p, r: reefgrid.geojson(
        reefgrid.change(p, {"site.voltage_v": 1e3}), r, 0
    ),
    "unit": lambda p, r: reefgrid.inspect(ROOT / "data/island/load.csv", unit="hp"),
    "criteria as its index": lambda p, r: reefgrid.weights(np.eye(2)),
    "'village' or 'campus'": lambda p, r: reefgrid.change(p, {"preset": "town"}),
    "format follows": lambda p, r: reefgrid.change(p, {"format": 2}),
    "no method": lambda p, r: reefgrid.weights(pd.DataFrame([[1]]), "best"),
    "DataFrame": lambda p, r: reefgrid.from_frames("A", nodes=[1, 2]),
    "DatetimeIndex": lambda p, r: reefgrid.from_frames("A", loads=pd.DataFrame({"a": [1] * 9000})),
    "Rename one": lambda p, r: reefgrid.from_frames("A", loads=LOADS, outputs=LOADS),
    "finite numbers": lambda p, r: own(lambda x: [np.nan, 1]),
    "upper one": lambda p, r: own(upper=[-1]),
    "no substrate": lambda p, r: own(substrates=["XX"]),
    "rows of 1 numbers": lambda p, r: own(substrates=[lambda spawning: [1, 2]]),
    "keeps the constraints": lambda p, r: own(constraints=lambda x: [1]),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_every_mistake_raises_the_one_error(house, message):
    with pytest.raises(reefgrid.InputError, match=message):
        MISTAKES[message](*house)
