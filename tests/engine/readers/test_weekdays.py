"""Files of different years share one calendar, weekday by weekday."""

import numpy as np
import pandas as pd
import pytest

from engine.model.project import Project
from engine.readers.case import read_case
from engine.readers.files import read_file
from engine.readers.maps.merge_site import with_typical_load
from engine.readers.series.merge import suggest_assignments, with_reading


def office(start, days=365):
    """Its load tells the weekday: 1 kW on Mondays, up to 7 kW on Sundays."""
    index = pd.date_range(start, periods=24 * days, freq="h", name="time")
    return pd.DataFrame({f"{start} (kW)": index.day_of_week + 1}, index).to_csv()


def added(project, content):
    reading = read_file(content.encode())
    return with_reading(project, reading, "f", suggest_assignments(reading, "f", project), True)


def weekdays_of(year):
    days = pd.date_range(f"{year}-01-01", f"{year}-12-31")
    return days[(days.month != 2) | (days.day != 29)].day_of_week.to_numpy() + 1


@pytest.mark.parametrize("year", [2023, 2024])
@pytest.mark.parametrize(
    ("start", "days"),
    [("2019-01-01", 365), ("2020-01-01", 366), ("2021-07-01", 365), ("2022-03-01", 30)],
)
def test_a_later_file_takes_the_projects_weekdays_and_keeps_its_energy(year, start, days):
    project = added(added(Project(name="P"), office(f"{year}-01-01", 366)), office(start, days))
    moved = project.profiles["f"].power_kw.values
    assert project.calendar_year == year
    assert np.count_nonzero(moved[::24] != weekdays_of(year)) <= 3  # days that are left over
    if days > 30:
        own = read_file(office(start, days).encode()).channels[0].year.values
        assert moved.sum() == own.sum()


def test_typical_loads_follow_the_year_whether_they_come_first_or_last():
    def with_office(project):
        return with_typical_load(project, "office", 1000, ["Grid"])

    file, empty = office("2023-01-01"), Project(name="P")
    for project in (added(with_office(empty), file), with_office(added(empty, file))):
        noon_kw = project.profiles["office"].power_kw.values[12::24]
        assert ((noon_kw == noon_kw.max()) == (weekdays_of(2023) <= 5)).all()


def test_a_case_lines_up_its_files_and_can_state_the_year(tmp_path):
    for year in (2022, 2023):
        (tmp_path / f"{year}.csv").write_text(office(f"{year}-01-01"))
    for stated, year in (("", 2022), ("calendar_year = 2025", 2025)):
        (tmp_path / "case.toml").write_text(
            f'{stated}\n[site]\nprofiles = ["2022.csv", "2023.csv"]'
        )
        project = read_case(tmp_path / "case.toml").project
        assert project.calendar_year == year
        for profile in project.profiles.values():
            assert np.count_nonzero(profile.power_kw.values[::24] != weekdays_of(year)) <= 1
