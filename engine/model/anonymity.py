"""The promise to participants: nobody's weights can be told from what is shown or exported."""

from collections import Counter
from collections.abc import Mapping, Sequence

from engine.model.base import revised
from engine.model.workshop import OTHERS, SMALLEST_SHOWN, Attendee, Response, Workshop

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


def without_names(
    workshop: Workshop, responses: Sequence[Response]
) -> tuple[Workshop, list[Response]]:
    """Who took part is listed apart from the answers, and small groups become one."""
    counting = workshop.counting
    sizes = Counter(response.group for response in responses if response.answers)
    names = shown_as(sizes)
    attendees = [
        *workshop.attendees,
        *(Attendee(name=r.name, group=r.group) for r in responses if not r.is_nameless),
    ]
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
    if weights and (pooled := [group for group, name in names.items() if name == OTHERS]):
        weights[OTHERS] = min(sum(weights.get(group, 1) for group in pooled), 1000)
    # A group with no say is left out, so that it gets none among the others.
    left_out = {
        r.number
        for r in responses
        if r.number in counting.left_out or not counting.group_weights.get(r.group, 1)
    }
    changes = {
        "agenda": revised(
            workshop.agenda, groups=list(dict.fromkeys([*workshop.agenda.groups, *names.values()]))
        ),
        "counting": revised(
            counting,
            group_weights=weights,
            left_out=[at for at, r in enumerate(shuffled, 1) if r.number in left_out],
        ),
        "attendees": sorted(attendees, key=lambda one: one.name) if names else (),
    }
    renumbered = [r.model_copy(update={"number": at}) for at, r in enumerate(shuffled, 1)]
    return revised(workshop, **changes), renumbered
