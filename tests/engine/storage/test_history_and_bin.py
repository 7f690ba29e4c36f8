import random
import shutil

import pytest
import sqlalchemy as sa
from hypothesis import given
from hypothesis import strategies as st

from components.widgets.tables import ROW_MODELS
from engine.errors import InputError
from engine.model.changes import ROW_NOUNS, described
from engine.model.project import Project
from engine.model.result import Design, Line, Result
from engine.storage import history, schema
from engine.storage.database import NotFoundError
from engine.storage.home import Home
from engine.storage.packing import pack, unpack_result, unpack_text
from engine.storage.project_file import export_project, import_project
from engine.storage.projects import Writer
from engine.storage.runs import Status
from tests.support.rooms import finished, person, workshop_on
from tests.support.sites import changed, one_load, optimize, random_site
from tests.test_released_formats import FIXTURES

QUICK = one_load(10, 50, search__generations=1)


@pytest.mark.parametrize("seed", range(3))
def test_undo_and_redo_walk_the_same_states_as_a_list_does(home, seed):
    rng, states, at = random.Random(seed), [one_load(1, 50)], 0
    project_id = home.projects.add(states[0])
    for step in range(2, 60):
        action = rng.choice(["change", "undo", "undo", "redo", "empty", "restart"])
        if action == "change":  # each has another series, which emptying the bin must keep
            states[at + 1 :], at = [one_load(step, 50)], at + 1
            home.projects.change(project_id, lambda _: states[-1])
        elif action == "undo":
            assert bool(home.projects.undo(project_id)) == (at > 0)
            at = max(at - 1, 0)
        elif action == "redo":
            assert bool(home.projects.redo(project_id)) == (at < len(states) - 1)
            at = min(at + 1, len(states) - 1)
        elif action == "empty":
            home.bin.empty()
        else:
            home = Home(home.folder)
        assert home.projects.get(project_id) == states[at]


@pytest.mark.parametrize(("limit", "value", "kept"), [("MOST_CHANGES", 3, 3), ("MOST_BYTES", 1, 1)])
def test_only_the_latest_changes_are_kept(home, monkeypatch, limit, value, kept):
    monkeypatch.setattr(history, limit, value)
    project_id = home.projects.add(one_load(1, 50))
    for power_kw in range(2, 8):
        home.projects.change(project_id, lambda _, kw=power_kw: one_load(kw, 50))
    home.bin.empty()
    while home.projects.undo(project_id):
        pass
    assert home.projects.get(project_id) == one_load(7 - kept, 50)
    with home.database.reading() as connection:
        assert len(connection.execute(sa.select(schema.series.c.digest)).all()) == kept + 1


def test_a_tab_cannot_undo_a_change_that_it_has_not_seen(home):
    project_id = home.projects.add(QUICK)
    shown = home.projects.with_revision(project_id)[1]
    home.projects.change(project_id, lambda p: changed(p, site__voltage_v=690), Writer("a", shown))
    with pytest.raises(InputError, match="another tab"):
        home.projects.undo(project_id, Writer("b", shown))
    assert home.projects.undo(project_id, Writer("a", shown)) == "Voltage from 400 to 690"


def test_a_change_is_described_in_the_planners_words(example):
    assert set(ROW_NOUNS) == {*ROW_MODELS, "site.roads", "site.keep_out"}  # those two are drawn
    fewer = changed(example, site__nodes=example.site.nodes[1:], limits__voltage_deviation=0.07)
    assert described(example, fewer) == "1 node deleted; Voltage limit from 5% to 7%"
    assert described(QUICK, changed(QUICK, profiles={})) == 'Profile "mill" deleted'
    bare = Project(name="Bare")
    assert described(bare, example).endswith(" more") and described(example, bare)


@pytest.fixture
def family(home):
    """A project, its run, and a workshop on that with one answer."""
    run, _ = finished(home, QUICK)
    workshop_id = home.workshops.add(run.id, workshop_on("network"))
    home.workshops.answer(workshop_id, "secret", person(0, "Funders", 3))
    return run.project_id, run.id, workshop_id


@pytest.mark.parametrize("depth", range(3))
def test_the_bin_hides_an_item_with_all_below_it_and_gives_it_back_whole(home, family, depth):
    token, exported = home.workshops.get(family[2]).token, export_project(home, family[0])
    home.bin.put(family[depth])
    for at, store in enumerate((home.projects, home.runs, home.workshops)):
        if at < depth:
            store.get(family[at])
        else:
            with pytest.raises(NotFoundError):
                store.get(family[at])
    with pytest.raises(NotFoundError):
        home.workshops.by_token(token)
    assert [summary.runs for summary in home.projects.summaries()] == [[], [0], [1]][depth]
    (item,) = home.bin.items()
    assert (item.id, item.contents.answers) == (family[depth], 1)
    home.bin.restore(item.id)
    assert home.workshops.by_token(token).id == family[2] and home.bin.items() == []
    assert len(export_project(home, family[0])) == len(exported)


def test_each_delete_is_restored_by_itself_but_never_without_its_owner(home, family):
    project_id, run_id, workshop_id = family
    for item_id in reversed(family):
        home.bin.put(item_id)
    home.bin.restore(run_id)
    assert home.runs.get(run_id).project_id == home.projects.summaries()[0].id == project_id
    assert [item.id for item in home.bin.items()] == [workshop_id]
    home.bin.put(run_id)
    home.bin.empty([workshop_id])
    assert [item.id for item in home.bin.items()] == [run_id]
    with pytest.raises(NotFoundError):
        home.bin.restore(workshop_id)
    assert home.runs.get(home.runs.enqueue(project_id, QUICK, "Next")).number == 2


def test_a_run_that_is_under_way_is_cancelled_by_its_projects_delete(home):
    project_id = home.projects.add(QUICK)
    run_id = home.runs.enqueue(project_id, QUICK, "A run")
    home.bin.put(project_id)
    home.bin.restore(project_id)
    assert home.runs.get(run_id).status == Status.CANCELLED


@pytest.mark.parametrize("is_of_release_1", [False, True])
def test_emptying_the_bin_makes_the_files_smaller(tmp_path, is_of_release_1):
    if is_of_release_1:
        shutil.copy(FIXTURES / "format_1/reefgrid.sqlite", tmp_path)
    home = Home(tmp_path).prepare()

    def size_bytes():
        return sum(file.stat().st_size for file in tmp_path.iterdir())

    before = size_bytes()
    large, kept = (home.projects.add(p) for p in (random_site(1, nodes=150, hours=8760), QUICK))
    home.bin.put(large)
    assert size_bytes() > before + 10e6
    home.bin.empty()
    assert size_bytes() < before + 0.2e6 and home.projects.get(kept) == QUICK


def test_a_runs_name_moves_with_it_and_has_a_limit(home, family):
    project_id, run_id, _ = family
    home.runs.rename(run_id, " diesel  at 2 $\n")
    with pytest.raises(InputError, match="at most 120"):
        home.runs.rename(run_id, "x" * 121)
    (copy,) = home.runs.of_project(import_project(home, export_project(home, project_id)))
    assert copy.name == "diesel at 2 $"


@pytest.fixture(scope="module")
def result():
    return optimize(QUICK)


names = st.text(min_size=1, max_size=3).filter(lambda name: name.replace("\0", "").strip())
lines = st.builds(
    lambda **own: Line(**own), start=names, end=names, mm2=st.sampled_from([1.5, 16, 1e-7])
)


@given(st.lists(st.none() | st.lists(lines, max_size=4), max_size=5))
def test_a_packed_result_is_the_same_result(result, networks):
    designs = [Design(objectives={"cost": 1 / 3}, lines=own, units={}) for own in networks * 2]
    whole = result.model_copy(update={"designs": tuple(designs), "second_front": result})
    assert unpack_result(pack(whole)) == whole == unpack_result(pack(whole.to_json()))
    assert unpack_text(pack(whole)) == whole.to_json()


def test_a_front_of_1000_designs_on_300_nodes_is_packed_under_2_mb(result):
    """Each design differs from the one before in 30 lines, which is more than a search's do."""
    rng, designs = random.Random(1), []

    def line_to(node):
        start = f"House {node + rng.randrange(4)}"
        return Line(start=start, end=f"House {node}", mm2=rng.choice([16, 25, 35, 50, 70, 95]))

    tree = [line_to(node) for node in range(300)]
    for _ in range(1000):
        for node in rng.sample(range(300), 30):
            tree[node] = line_to(node)
        designs.append(Design(objectives={"cost": rng.random()}, lines=tree, units={}))
    large: Result = result.model_copy(update={"designs": tuple(designs)})
    assert len(large.to_json()) > 20e6 and len(pack(large)) < 2e6
