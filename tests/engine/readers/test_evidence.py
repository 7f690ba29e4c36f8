"""A column is a load only on evidence: the right energy or a question, never another number."""

import csv
import json
import re

import numpy as np
import pandas as pd
import pytest

from app import main
from engine.errors import InputError
from engine.readers.files import read_file
from engine.readers.options import ReadOptions
from tests.conftest import SHARED

LISTING = SHARED / "misread" / "expected.csv"
ROWS = list(csv.DictReader(LISTING.read_text().splitlines())) if LISTING.exists() else []
DECOYS = ("meter number", "voltage", "frequency", "other units", "subtotal", "export", "counter")


def read(table, **options):
    content = table if isinstance(table, str) else table.to_csv()
    return read_file(content.encode(), ReadOptions(**options))


def times(step_min=15, days=6, start="2024-05-06"):
    return pd.date_range(start, periods=days * 1440 // step_min, freq=f"{step_min}min", name="time")


def home_kw(rng, index):
    hour = index.hour + index.minute / 60
    shape = 1 + 0.5 * np.sin((hour - rng.uniform(6, 14)) * np.pi / 12)
    return (rng.uniform(0.5, 20) * shape * rng.gamma(6, 1 / 6, len(index))).to_numpy().round(3)


def sun_kw(index):
    return 30 * np.sin((index.hour + index.minute / 60 - 6) * np.pi / 12).to_numpy().clip(min=0)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["path"])
def test_a_file_that_release_1_misread_is_right_with_no_question(row, shared, capsys):
    path = shared / "misread" / row["path"]
    assert main(["inspect", str(path)]) == 0
    found = json.loads(capsys.readouterr().out)
    if row["field"] == "year_kwh":
        profiles = read_file(path.read_bytes()).profiles("file").values()
        found["year_kwh"] = sum(profile.power_kw.values.sum() for profile in profiles)
    if row["field"] == "sun_centre_h":
        sun = np.nan_to_num(read_file(path.read_bytes()).of_role("ghi")[0].year.values)
        found["sun_centre_h"] = np.average(np.arange(8760) % 24 + 0.5, weights=sun)
    right = row["right_value"]
    assert found["questions"] == []
    assert found[row["field"]] == (
        right if right.isalpha() else pytest.approx(float(right), rel=0.01)
    )


def with_decoys(seed):
    """A table of one or two known loads and some decoys, and the loads' energy."""
    rng = np.random.default_rng(seed)
    step_min, has_units = int(rng.choice([5, 15, 30, 60])), rng.random() < 0.7
    index, hours = times(step_min, int(rng.integers(3, 20))), step_min / 60
    loads = [home_kw(rng, index) for _ in range(rng.integers(1, 3))]
    whole = sum(loads)
    # With no unit, only an hourly table of kW can be right unasked.
    factors = {"kW": 1, "W": 1000, "kWh": hours, "Wh": 1000 * hours}
    unit = str(rng.choice(list(factors))) if has_units else "kW"
    other = str(rng.choice([one for one in factors if factors[one] != factors[unit]]))
    count = np.cumsum(loads[0] * hours)
    resets = np.sort(rng.choice(np.arange(20, len(index)), rng.integers(1, 3), replace=False))
    for at in resets:
        count[at:] -= count[at - 1]
    decoys = {
        "meter number": ("", np.full(len(index), rng.integers(10**3, 10**9))),
        "voltage": ("", rng.normal(rng.choice([120, 230, 400]), 2, len(index)).round(1)),
        "frequency": ("", rng.normal(50, 0.03, len(index)).round(2)),
        "other units": (other, loads[0] * factors[other]),
        "subtotal": (unit, whole * factors[unit]),
        "export": (unit, (sun_kw(index) * 3 - whole).clip(min=0) * factors[unit]),
        "counter": ("kWh", count),
    }
    columns = [(unit, load * factors[unit]) for load in loads]
    columns += [decoys[name] for name in rng.choice(DECOYS, rng.integers(1, 5), replace=False)]
    names = rng.choice(["xq", "zork", "k7", "blib", "wumpa", "c3po", "yy", "ogg"], 8, replace=False)
    table = {
        f"{name} ({own})" if own and has_units else name: columns[at][1].round(4)
        for name, at in zip(names, rng.permutation(len(columns)), strict=False)
        for own in [columns[at][0]]
    }
    return pd.DataFrame(table, index), whole.sum() * hours, has_units


def test_decoys_under_meaningless_headings_never_change_the_energy():
    unasked = []
    for seed in range(300):
        table, energy_kwh, has_units = with_decoys(seed)
        found = read(table).summary()
        if not found["questions"]:
            assert found["energy_kwh"] == pytest.approx(energy_kwh, rel=0.01), seed
        else:
            assert "energy_kwh" not in found
        unasked += [not found["questions"]] * has_units
    assert np.mean(unasked) > 0.7  # or asking about everything would pass


@pytest.mark.parametrize("count", [2, 3, 12, 150])
def test_one_load_for_each_building_needs_no_question(count):
    rng, index = np.random.default_rng(count), times(60, 28)
    table = pd.DataFrame({f"House {n} (kW)": home_kw(rng, index) for n in range(count)}, index)
    for own in (table, table.assign(All=table.sum(axis=1))):
        reading = read(own)
        assert (len(reading.of_role("load")), reading.questions) == (count, [])


@pytest.mark.parametrize(
    "headings",
    [
        ("Consumption (kWh)", "Feed-in (kWh)", "Voltage"),
        ("Consumo (kWh)", "Energía vertida (kWh)", "Tensión"),
        ("Soutirage (kWh)", "Injection (kWh)", "Tension"),
        ("Consumo registado (kWh)", "Injeção na rede (kWh)", "Tensão"),
        ("Netzbezug [kWh]", "Netzeinspeisung [kWh]", "Netzspannung"),
        ("Afname (kWh)", "Teruglevering (kWh)", "Spanning"),
        ("Energia prelevata (kWh)", "Energia immessa (kWh)", "Tensione"),
    ],
)
def test_headings_in_seven_languages(headings):
    rng, index = np.random.default_rng(1), times()
    table = pd.DataFrame({name: home_kw(rng, index) for name in headings}, index)
    found = read(table).summary()
    assert found["energy_kwh"] == pytest.approx(table[headings[0]].sum())
    assert [one["role"] for one in found["reasons"].values()] == ["load", "unused", "unused"]
    assert all(one["why"] for one in found["reasons"].values())


def questionable():
    """By the key of the answer that holds: a table, that answer's value, and the right kW."""
    rng, index = np.random.default_rng(2), times()
    load, other, sun = home_kw(rng, index), home_kw(rng, index), sun_kw(index)
    spiked = np.where(np.arange(len(load)) == 100, 4e6, load)
    flows = {"Import (kW)": (load - sun).clip(min=0), "Export (kW)": (sun - load).clip(min=0)}
    cases = {
        "unit": ({"x": 1000 * load}, "W", load),
        "roles": (
            {"x (kW)": load + other, "y (kW)": load},
            {"x (kW)": "load", "y (kW)": "unused"},
            load + other,
        ),
        "counters": ({"x (kW)": np.cumsum(load / 4)}, {"x (kW)": True}, load[1:]),
        "negatives": ({"Grid (kW)": load - sun}, "zero", (load - sun).clip(min=0)),
        "site_load": (flows | {"PV (kW)": sun}, "balance", load),
        "outliers": ({"Load (kW)": spiked}, "leave out", np.delete(load, 100)),
        "units": ({"Load (MW)": 1e5 * load}, {"Load (MW)": "W"}, 100 * load),
    }
    return {key: (pd.DataFrame(table, index), *rest) for key, (table, *rest) in cases.items()}


@pytest.mark.parametrize("key", questionable())
def test_each_answer_names_the_energy_that_it_gives(key):
    table, value, load_kw = questionable()[key]
    reading = read(table)
    with pytest.raises(InputError, match=f"{key} = "):
        reading.profiles("file", extend=True)
    (answer,) = (one for one in reading.questions[0].answers if one.options == {key: value})
    assert answer.yearly_kwh == pytest.approx(load_kw.mean() * 8760)
    assert read(table, **answer.options).summary()["energy_kwh"] == pytest.approx(load_kw.sum() / 4)


def test_what_is_out_of_all_proportion_is_named_by_its_row():
    assert read(questionable()["outliers"][0]).questions[0].text.startswith("Line 102 ")
    (question,) = read(pd.DataFrame({"PV 5 kWp (kW)": sun_kw(times())}, times())).questions
    assert "more than 5 kWp can give" in question.text
    nodes = "name,lat,lon\nA,5.001,30\nB,5.002,30\nC,5,30.001\nD,30,5\n"
    assert read(nodes).questions[0].text.startswith('Line 5 puts "D" 3,')
    assert len(read(nodes, outliers="leave out").nodes) == 3


def test_run_exits_2_with_the_key_and_the_case_can_state_the_answer(tmp_path, capsys):
    load_kw = home_kw(np.random.default_rng(3), index := times(60, 365, "2023-01-01")) / 5
    load_kw[100] = 4e6
    pd.DataFrame({"Mill": load_kw}, index).to_csv(tmp_path / "loads.csv")
    (tmp_path / "nodes.csv").write_text(
        "name,x_m,y_m,load\nGrid,0,0,\nA,50,0,Mill\nB,9,9,Household"
    )
    case = tmp_path / "case.toml"
    case.write_text('[site]\nnodes = "nodes.csv"\nprofiles = "loads.csv"\n')
    command = ["run", str(case), "--generations", "1", "--out", str(tmp_path / "out.json")]
    assert main(command) == 2
    message = capsys.readouterr().err
    table, line = re.search(r"\[reading.*\]", message)[0], re.search('.*"leave out".*', message)[0]
    assert "kWh a year" in line
    case.write_text(f"{case.read_text()}{table}\n{line}\n")
    assert main(command) == 0
    assert main(["inspect", str(tmp_path / "loads.csv"), "--answer", line]) == 0
    assert json.loads(capsys.readouterr().out)["peak_kw"] == pytest.approx(np.sort(load_kw)[-2])


@pytest.mark.parametrize(
    ("counts", "used"),
    [
        ([*range(900, 920), *range(1, 21)], 39),  # it returns to zero
        ([*range(900, 920), 0, 0, *range(922, 940)], 39),  # it drops out
        ([*range(900, 920), 99_999, *range(921, 940)], 39),
        ([*range(900, 920), *[np.nan] * 10, *range(930, 940)], 39),
        ([*range(900, 920), *range(300, 320)], 38),  # another meter takes over
        ([0, 0, *range(90_000, 90_038)], 37),
    ],
)
def test_a_counter_gives_its_rise(counts, used):
    table = pd.DataFrame({"x (kWh)": counts}, times(60)[:40])
    assert read(table).summary()["energy_kwh"] == pytest.approx(used)


def test_the_flows_of_a_site_give_its_load_once():
    rng, index = np.random.default_rng(4), times()
    load, sun = home_kw(rng, index), sun_kw(index)
    own = np.minimum(load, sun)
    flows = {"PV (kW)": sun, "Self-consumption (kW)": own, "Purchased (kW)": load - own}
    phases = {f"Load L{n} (kW)": load * share for n, share in enumerate((0.5, 0.3, 0.2), 1)}
    spread = {"Min (kW)": 0.8 * load, "Mean (kW)": load, "Max (kW)": 1.3 * load}
    circuits = {"Mains (kW)": load, "Fridge (kW)": load * rng.uniform(0, 0.3, len(load))}
    for table in (flows, flows | {"Consumption (kW)": load}, phases, spread, circuits):
        reading = read(pd.DataFrame(table, index))
        (channel,) = reading.of_role("load")
        assert (channel.recording.values, reading.questions) == (pytest.approx(load), [])


def test_a_named_load_may_be_only_a_part():
    rng, index = np.random.default_rng(5), times()
    plugs, lights = home_kw(rng, index), home_kw(rng, index)
    table = {"Plug load (kW)": plugs, "Lights (kW)": lights, "Building (kW)": plugs + lights}
    table = pd.DataFrame(table | {"Net (kW)": plugs + lights - sun_kw(index)}, index)
    assert read(table).summary()["energy_kwh"] == pytest.approx((plugs + lights).sum() / 4)


def test_a_meters_error_codes_are_asked_about():
    load = home_kw(np.random.default_rng(6), index := times(30, 30))
    load = load / load.max()
    load[::200] = 65.535
    (question,) = read(pd.DataFrame({"kWh": load}, index)).questions
    assert question.text.startswith("Line 2 ")


def test_a_daily_total_currents_and_a_word_for_time_are_told_from_the_load():
    load = pd.Series(home_kw(np.random.default_rng(7), index := times(60)), index)
    daily = load.groupby(index.date).transform("sum")
    table = pd.DataFrame({"Real time data (kWh)": load, "Day (kWh)": daily, "I_r": load**2})
    assert read(table).summary()["energy_kwh"] == pytest.approx(load.sum())


def test_an_account_number_beside_a_label_and_one_inverter_within_a_plant():
    rng, index = np.random.default_rng(8), times()
    load, clouds = home_kw(rng, index), rng.uniform(0.3, 1, len(index))
    table = {"Anlage": 9405399, "Art": "Lastprofil", "Verbrauch": load, "Einheit": "kWh"}
    assert read(pd.DataFrame(table, index)).summary()["energy_kwh"] == pytest.approx(load.sum())
    plant = sun_kw(index) * clouds
    one = plant * rng.uniform(0.3, 0.5, len(index))
    assert read(pd.DataFrame({"Plant PV (kW)": plant, "North PV (kW)": one}, index)).questions
