"""The promise to participants: nobody's weights can be told from what is shown or exported."""

from collections import Counter
from collections.abc import Mapping, Sequence

from engine.model.base import revised
from engine.model.workshop import (
    OTHERS,
    SMALLEST_SHOWN,
    Attendee,
    Response,
    Workshop,
    hands_by_group,
)

NAMELESS = "Name withheld"


def shown_as(sizes: Mapping[str, int]) -> dict[str, str]:
    """By group: its own name, or OTHERS. Empty if the whole room is too small.

    OTHERS is never small either, or it would follow from the room less the groups that are shown.
    """
    present = sorted((group for group in sizes if sizes[group]), key=sizes.__getitem__)
    if sum(sizes.values()) < SMALLEST_SHOWN:
        return {}
    pooled = [group for group in present if sizes[group] < SMALLEST_SHOWN or group == OTHERS]
    if 0 < sum(sizes[group] for group in pooled) < SMALLEST_SHOWN:
        pooled.append(next(group for group in present if group not in pooled))
    return {group: OTHERS if group in pooled else group for group in sizes if sizes[group]}


def _exported_as(workshop: Workshop, responses: Sequence[Response]) -> dict[str, str]:
    """As `shown_as`. A group keeps its name only if it has it on the board too, or the difference
    between the two would give a small group away."""
    counting = workshop.counting
    counted = [
        r
        for r in responses
        if r.number not in counting.left_out and counting.group_weights.get(r.group, 1)
    ]
    views = [shown_as(Counter(r.group for r in counted if r.answers))]
    for is_asked in (str.isdecimal, str.isalpha):  # the pairs, and the ranking
        forms = Counter(r.group for r in counted if any(map(is_asked, r.answers)))
        raised = hands_by_group(hands for hands in workshop.hands if is_asked(hands.question))
        views.append(shown_as(forms + raised))
    groups = {r.group for r in responses if r.answers} | {hands.group for hands in workshop.hands}
    return {
        group: group if all(view.get(group) == group for view in views if view) else OTHERS
        for group in groups
        if views[0]
    }


def without_names(
    workshop: Workshop, responses: Sequence[Response]
) -> tuple[Workshop, list[Response]]:
    """Who took part is listed apart from the answers, and small groups become one."""
    counting, names = workshop.counting, _exported_as(workshop, responses)
    attendees = [Attendee(name=r.name, group=r.group) for r in responses if not r.is_nameless]
    attendees = sorted([*workshop.attendees, *attendees], key=lambda one: one.name)
    nameless = {"name": NAMELESS, "is_nameless": True, "on_paper": False}
    shuffled = sorted(
        (
            r.model_copy(update=nameless | {"group": names.get(r.group, r.group)})
            for r in responses
            if r.answers
        ),
        key=lambda response: (response.group, sorted(response.answers.items())),
    )
    weights = dict(counting.group_weights)
    # A group with no say is left out, so that it gets none among the others.
    silent = {group for group, weight in weights.items() if not weight}
    left_out = {*counting.left_out, *(r.number for r in responses if r.group in silent)}
    if weights and (pooled := [group for group, name in names.items() if name == OTHERS]):
        weights[OTHERS] = min(sum(weights.get(group, 1) for group in pooled), 1000)
    groups = dict.fromkeys([*workshop.agenda.groups, *names.values()])
    changes = {
        "agenda": revised(workshop.agenda, groups=list(groups)),
        "counting": revised(
            counting,
            group_weights=weights,
            left_out=[at for at, r in enumerate(shuffled, 1) if r.number in left_out],
        ),
        "hands": [
            hands
            if hands.group in silent
            else revised(hands, group=names.get(hands.group, hands.group))
            for hands in workshop.hands
        ],
        "attendees": attendees if names else (),
    }
    renumbered = [r.model_copy(update={"number": at}) for at, r in enumerate(shuffled, 1)]
    return revised(workshop, **changes), renumbered
