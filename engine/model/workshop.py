"""A workshop: what is asked, what people answer, and what was decided."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Literal

from pydantic import Field

from engine.model.base import LONGEST_NAME, Model, Name, setting

MOST_PARTICIPANTS = 300
MOST_OPTIONS, MOST_GROUPS = 5, 10
SMALLEST_SHOWN = 3  # the weights of fewer people would show whose they are
OTHERS = "Others"  # the group that small ones are shown as
LONGEST_TEXT = 400


class Criterion(Model):
    key: Name  # of an objective or a KPI
    title: Name
    detail: str = Field(default="", max_length=300)
    heading: str = Field(default="", max_length=LONGEST_NAME)  # those that share one form a group


class Option(Model):
    """A design on the short list, with the figures that it had when the workshop was opened."""

    design: int = Field(ge=0)  # an index into the run's designs
    name: str = Field(min_length=1, max_length=40)
    values: tuple[tuple[Name, float], ...] = Field(default=(), max_length=60)


class Agenda(Model):
    """Fixed once the workshop is open, because answers go by the numbers of its questions."""

    title: Name = setting(..., "Title", "Participants see this title above their form.")
    second_front: bool = False
    criteria: tuple[Criterion, ...] = Field(max_length=30)
    groups: tuple[Name, ...] = Field(max_length=MOST_GROUPS + 1)  # an export may add OTHERS
    needs: tuple[Name, ...] = Field(default=(), max_length=6)  # with none, there is no QFD
    options: tuple[Option, ...] = Field(default=(), max_length=MOST_OPTIONS)  # or the whole front
    round: int = Field(default=1, ge=1)


class Counting(Model):
    method: Literal["buckley", "chang"] = "buckley"
    # Each group's say, whatever its size. With none, each person counts once.
    group_weights: dict[str, Annotated[float, Field(ge=0, le=1000)]] = Field(default={})
    left_out: tuple[int, ...] = ()
    decided_by: Literal["weights", "ranking"] = "weights"  # the other counts if this has no answers


class Response(Model):
    number: int = 0
    name: str = Field(min_length=1, max_length=60)
    group: Name
    answers: dict[str, int] = Field(default={}, max_length=500)
    on_paper: bool = False
    is_nameless: bool = False  # an export has taken the name off


class Hands(Model):
    """How many of a group raised their hand for one answer."""

    group: Name
    question: Name
    answer: int
    count: int = Field(ge=1, le=MOST_PARTICIPANTS)


def hands_by_group(hands: Iterable[Hands]) -> Counter[str]:
    """The most that were raised for one question."""
    asked: Counter[tuple[str, str]] = Counter()
    for own in hands:
        asked[own.group, own.question] += own.count
    return Counter({group: count for (group, _), count in asked.most_common()[::-1]})


class Attendee(Model):
    name: str = Field(min_length=1, max_length=60)
    group: Name


class Decision(Model):
    design: int = Field(ge=0)  # an index into the run's designs
    weights: dict[str, float]
    consensus: float | None
    responses: int
    closed_at: float = Field(ge=0, le=1e11)


class Workshop(Model):
    # In format 1, a criterion that hardly varies has its full weight.
    format: Literal[1, 2] = 2
    agenda: Agenda
    counting: Counting = Counting()
    decision: Decision | None = None
    hands: tuple[Hands, ...] = Field(default=(), max_length=5000)
    # The facilitator's own wording: by language, and then by the English text.
    wording: dict[Name, dict[str, Annotated[str, Field(max_length=LONGEST_TEXT)]]] = Field(
        default={}
    )
    attendees: tuple[Attendee, ...] = ()  # whose names an export has taken off their answers
