"""The questions of an agenda, and what may be answered to them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, count
from string import ascii_lowercase

from engine.arrays import Floats
from engine.decision import ahp
from engine.errors import Fault, InputError, listed, quoted
from engine.model.goals import GOALS, GoalWeights
from engine.model.workshop import MOST_GROUPS, Agenda, Response
from engine.studies.island.kpis import KPIS

EQUAL = 1
# Its answer has the options' numbers as digits, the favourite first: 312. It may leave some out.
RANKING = "rank"
LETTERS = "ABCDE"  # of the options
# A pair's answer is a strength: positive for its first item, and negative for its second.
STRENGTHS = {
    2: "Slightly more",
    3: "Moderately more",
    5: "Strongly more",
    7: "Very strongly more",
    9: "Extremely more",
}
RATINGS = {1: "Very low", 3: "Low", 5: "Medium", 7: "High", 9: "Very high"}
RATING_WORDINGS = (
    "How important is each of these needs?",
    "How much does each goal serve the need “{subject}”?",
    "How much does “{subject}” bear on each goal?",
)
GOAL_TITLES = tuple(str(GoalWeights.model_fields[goal].title) for goal in GOALS)


@dataclass(frozen=True)
class Item:
    title: str
    detail: str
    criteria: tuple[int, ...]  # its own, or all under its heading


@dataclass(frozen=True)
class Level:
    """Items that are compared with each other, and the number of each pair's question."""

    heading: str
    items: tuple[Item, ...]
    pairs: Mapping[str, tuple[int, int]]

    def matrix(self, answers: Mapping[str, int]) -> Floats:
        """A pair with no answer counts as equal."""
        given = [answers.get(key, EQUAL) for key in self.pairs]
        return ahp.square([value if value > 0 else -1 / value for value in given], len(self.items))


@dataclass(frozen=True)
class Rating:
    """One step of the QFD: a few things to rate, each by its key."""

    number: str
    question: str
    rows: Mapping[str, str]
    wording: str = ""  # the question, with {subject} in place of what it is about
    subject: str = ""


@dataclass(frozen=True)
class Questions:
    levels: tuple[Level, ...]
    ratings: tuple[Rating, ...]  # the needs, each need against the goals, and then each KPI
    options: int = 0  # how many there are to rank

    @property
    def pair_keys(self) -> list[str]:
        return [key for level in self.levels for key in level.pairs]

    @property
    def keys(self) -> list[str]:
        rated = [key for rating in self.ratings for key in rating.rows]
        return [RANKING] * bool(self.options) + self.pair_keys + rated


def order_of(answer: int) -> list[int]:
    """A ranking as indexes into the options."""
    return [int(digit) - 1 for digit in str(abs(answer))]


@lru_cache(maxsize=16)
def questions_of(agenda: Agenda) -> Questions:
    numbers = map(str, count(1))

    def level(heading: str, items: list[Item]) -> Level:
        return Level(
            heading,
            tuple(items),
            {next(numbers): pair for pair in combinations(range(len(items)), 2)},
        )

    def rating(wording: str, subject: str, titles: tuple[str, ...]) -> Rating:
        number = next(numbers)
        return Rating(
            number,
            wording.format(subject=subject),
            {number + ascii_lowercase[at]: title for at, title in enumerate(titles)},
            wording,
            subject,
        )

    top: list[Item] = []
    under: dict[str, list[Item]] = defaultdict(list)
    for at, criterion in enumerate(agenda.criteria):
        item = Item(criterion.title, criterion.detail, (at,))
        (under[criterion.heading] if criterion.heading else top).append(item)
    for heading, items in under.items():
        top.append(
            Item(
                heading,
                "; ".join(item.title for item in items),
                tuple(item.criteria[0] for item in items),
            )
        )
    levels = (level("", top), *(level(heading, items) for heading, items in under.items()))
    if not agenda.needs:
        return Questions(levels, (), len(agenda.options))
    of_needs, of_a_need, of_a_kpi = RATING_WORDINGS
    ratings = (
        rating(of_needs, "", agenda.needs),
        *(rating(of_a_need, need, GOAL_TITLES) for need in agenda.needs),
        *(rating(of_a_kpi, kpi.title, GOAL_TITLES) for kpi in KPIS),
    )
    return Questions(levels, ratings, len(agenda.options))


def agenda_faults(agenda: Agenda) -> Iterator[Fault]:
    if len(agenda.criteria) < 2:
        yield Fault("Choose at least two criteria.", ("criteria",))
    if any(len(level.items) > ahp.MOST_COMPARED for level in questions_of(agenda).levels):
        yield Fault(
            f"At most {ahp.MOST_COMPARED} can be compared with each other. Put some under "
            "headings.",
            ("criteria",),
        )
    if not 0 < len(agenda.groups) <= MOST_GROUPS:
        yield Fault(f"Name at least one group, and at most {MOST_GROUPS}.", ("groups",))
    if len({option.design for option in agenda.options}) < len(agenda.options):
        yield Fault("Two plans are the same design. Change one.", ("options",))


def check_response(agenda: Agenda, response: Response) -> None:
    if response.group not in agenda.groups:
        raise InputError(
            f"There is no group {quoted(response.group)}. Use {listed(agenda.groups, 10)}."
        )
    questions = questions_of(agenda)
    pairs, known = set(questions.pair_keys), set(questions.keys)
    for key, value in response.answers.items():
        is_allowed = value == EQUAL or abs(value) in STRENGTHS if key in pairs else value in RATINGS
        if key == RANKING:
            order = order_of(value)
            is_allowed = value > 0 and len(order) == len({*order} & {*range(questions.options)})
        if key not in known or not is_allowed:
            raise InputError(f"Question {quoted(key)} has no such answer. Reload the form.")


@dataclass(frozen=True)
class Doubt:
    first: str
    second: str
    suggested: int  # the answer that would fit the others


def doubted_pairs(agenda: Agenda, answers: Mapping[str, int]) -> dict[str, Doubt]:
    """For each level whose answers are complete and inconsistent, the pair to reconsider."""
    found = {}
    for level in questions_of(agenda).levels:
        is_complete = level.pairs.keys() <= answers.keys()
        if is_complete and ahp.eigen(matrix := level.matrix(answers))[1] > ahp.MOST_INCONSISTENCY:
            first, second, ratio = ahp.least_consistent_pair(matrix)
            key = next(key for key, pair in level.pairs.items() if pair == (first, second))
            nearest = min(
                [EQUAL, *STRENGTHS], key=lambda strength: abs(strength - max(ratio, 1 / ratio))
            )
            suggested = nearest if ratio > 1 or nearest == EQUAL else -nearest
            found[key] = Doubt(level.items[first].title, level.items[second].title, suggested)
    return found


def doubts(agenda: Agenda, answers: Mapping[str, int]) -> dict[str, str]:
    """The same, in English."""
    found = {}
    for key, doubt in doubted_pairs(agenda, answers).items():
        hint = "they matter equally"
        if doubt.suggested != EQUAL:
            winner = doubt.first if doubt.suggested > 0 else doubt.second
            hint = f"“{winner}” matters {STRENGTHS[abs(doubt.suggested)].lower()}"
        found[key] = (
            f"Your answer on “{doubt.first}” and “{doubt.second}” does not fit your others, which "
            f"suggest that {hint}."
        )
    return found
