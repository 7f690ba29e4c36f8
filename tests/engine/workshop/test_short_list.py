"""A room that chooses between a few plans: by weights, by a vote, and by a show of hands."""

import io
import zipfile
from collections import Counter

import numpy as np
import pytest

from engine.errors import InputError
from engine.model.anonymity import shown_as
from engine.model.base import revised
from engine.model.result import Design
from engine.storage.project_file import export_project, import_project
from engine.studies.registry import FRONTS
from engine.workshop.questions import check_response
from engine.workshop.sheet import read_sheet, sheet_template
from engine.workshop.short_list import proposed
from engine.workshop.tally import Tally
from tests.support.rooms import finished, person, with_short_list, workshop_on
from tests.support.sites import one_load, optimize

INFO = FRONTS["network"]
WORKSHOP = with_short_list(workshop_on("network"), 0, 5, 10)
SITE = one_load(40, 100, search__algorithm="mo-sl-cro", search__generations=3)


def line_of(*costs):
    return tuple(Design(objectives={"cost": c, "losses_kwh": 300 - c}, units={}) for c in costs)


@pytest.fixture(scope="module")
def result():
    return optimize(SITE).model_copy(update={"designs": line_of(*range(100, 201, 10))})


def test_the_proposal_keeps_the_favourite_and_spreads_over_the_front(result):
    assert proposed(INFO, result.designs, INFO.objectives, 3, 3) == [0, 3, 10]
    for count in (0, 4, 5):
        found = proposed(INFO, result.designs, INFO.objectives, 2, count)
        assert len(found) == (count or 4) and 2 in found and np.diff(found).min() >= 2
    assert len(proposed(INFO, line_of(100, 101, 102, 150, 200), INFO.objectives, 0)) == 3
    assert proposed(INFO, line_of(100, 200), INFO.objectives, 1, 5) == [0, 1]


def test_the_weights_rank_only_the_list(result):
    tally = Tally(with_short_list(WORKSHOP, 7, 2, 4), [person(1, "Funders", 9)], result)
    assert (tally.design, tally.orders) == (2, {"weights": [1, 2, 0]})


def test_bordas_count_by_hand_and_who_decides(result):
    votes = [123, 123, 321, 321, 231, 2]
    people = [person(at, "Residents", 9, rank=vote) for at, vote in enumerate(votes, 1)]
    tally = Tally(WORKSHOP, people, result)
    # The last person names only B, so A and C share the places that are left.
    assert 6 * tally.ranking_by(tally.say) == pytest.approx([2.25, 4, 2.75])
    assert tally.first_choices.tolist() == [2, 2, 2]
    assert (tally.orders, tally.design) == ({"weights": [0, 1, 2], "ranking": [1, 2, 0]}, 0)
    assert Tally(revised(WORKSHOP, counting={"decided_by": "ranking"}), people, result).design == 5
    assert Tally(WORKSHOP, [person(1, "Funders", rank=3)], result).decision().design == 10


def test_a_tied_vote_shares_its_place_and_the_weights_break_it(result):
    people = [person(1, "Residents", -9, rank=132), person(2, "Residents", -9, rank=312)]
    tally = Tally(revised(WORKSHOP, counting={"decided_by": "ranking"}), people, result)
    assert (tally.places["ranking"].tolist(), tally.design) == ([1, 3, 1], 10)


def test_a_raised_hand_counts_as_a_form_but_is_no_part_of_the_consensus(result):
    asked = [("1", 5, 7), ("1", -5, 2), ("rank", 3, 4)]
    hands = [{"group": "Residents", "question": q, "answer": a, "count": n} for q, a, n in asked]
    funder, counting = person(20, "Funders", -3, rank=12), {"group_weights": {"Funders": 0.5}}
    forms = [
        person(at + 1, "Residents", 5 if at < 7 else -5, **{"rank": 3} if at < 4 else {})
        for at in range(9)
    ]
    by_hand = Tally(revised(WORKSHOP, hands=hands, counting=counting), [funder], result)
    by_form = Tally(revised(WORKSHOP, counting=counting), [funder, *forms], result)
    assert by_hand.weights.crisp == pytest.approx(by_form.weights.crisp)
    assert by_hand.ranking_by(by_hand.say) == pytest.approx(by_form.ranking_by(by_form.say))
    assert list(by_hand.by_person) == [20]


@pytest.mark.parametrize("wrong", [0, 4, 11, 1231, 102, -12])
def test_what_is_no_ranking_is_refused(wrong):
    with pytest.raises(InputError):
        check_response(WORKSHOP.agenda, person(1, "Funders", rank=wrong))


def test_a_paper_ranking_is_its_letters():
    head = sheet_template(WORKSHOP.agenda)
    (form,) = read_sheet(f"{head}Form,Funders,c a,A3\n".encode(), WORKSHOP.agenda)
    assert form.answers == {"rank": 31, "1": 3}
    with pytest.raises(InputError, match="is no ranking"):
        read_sheet(f"{head}Form,Funders,AD,A3\n".encode(), WORKSHOP.agenda)


@pytest.mark.parametrize("seed", range(60))
def test_nothing_that_is_shown_or_follows_from_it_is_of_fewer_than_three(seed):
    rng = np.random.default_rng(seed)
    sizes = {name: int(rng.integers(6)) for name in ["Others", *"abc"][rng.integers(4) :]}
    shown = Counter()
    for group, name in shown_as(sizes).items():
        shown[name] += sizes[group]
    assert all(count >= 3 for count in shown.values())
    assert shown.total() == (sum(sizes.values()) if sum(sizes.values()) >= 3 else 0)
    if min(size or 3 for size in sizes.values()) >= 3:
        assert shown == +Counter(sizes)


def test_an_export_parts_names_from_answers_and_small_groups_and_counts_the_same(home, result):
    workshop = revised(WORKSHOP, agenda=revised(WORKSHOP.agenda, groups=["A", "B", "C"]))
    held = home.workshops.add(finished(home, SITE)[0].id, workshop)
    groups = "AAAABBBC"
    people = [
        revised(person(0, g, (2, -3, 5)[at % 3]), name=f"Name {at}") for at, g in enumerate(groups)
    ]
    home.workshops.add_responses(held, people)
    home.workshops.change(held, lambda own, _: revised(own, counting={"left_out": [2]}))
    raw = export_project(home, home.projects.summaries()[0].id)
    (copy,) = home.workshops.of_project(import_project(home, raw))
    responses = home.workshops.responses(copy.id)
    assert Counter((r.name, r.group) for r in responses) == {
        ("Name withheld", "B"): 3,
        ("Name withheld", "Others"): 5,
    }
    assert [(one.name, one.group) for one in copy.workshop.attendees] == [
        (p.name, p.group) for p in people
    ]
    before = Tally(home.workshops.get(held).workshop, home.workshops.responses(held), result)
    assert Tally(copy.workshop, responses, result).weights.crisp == pytest.approx(
        before.weights.crisp
    )
    assert list(before.by_shown_group) == ["Others", "B"]

    for number in range(3, 9):
        home.workshops.remove_response(held, number)
    raw = export_project(home, home.runs.get(home.workshops.get(held).run_id).project_id)
    assert b"Name 0" not in zipfile.ZipFile(io.BytesIO(raw)).read("runs/1/workshops.json")


def test_a_second_round_takes_the_link_and_leaves_the_first_as_it_was(home, result):
    workshops = home.workshops
    first = workshops.get(workshops.add(finished(home, SITE)[0].id, WORKSHOP))
    workshops.answer(first.id, "secret", person(0, "Funders", 3))
    with pytest.raises(InputError, match="still open"):
        workshops.next_round(first.id)
    workshops.change(
        first.id, lambda own, given: revised(own, decision=Tally(own, given, result).decision())
    )
    closed = workshops.get(first.id).workshop
    assert workshops.by_code(first.code) is None
    second = workshops.get(workshops.next_round(first.id))
    assert workshops.by_token(first.token) == workshops.by_code(first.code) == second
    assert (second.workshop.agenda.round, second.workshop.decision) == (2, None)
    assert workshops.responses(second.id) == [] and len(workshops.responses(first.id)) == 1
    assert workshops.get(first.id).workshop == closed
