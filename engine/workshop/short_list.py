"""A few designs of a front that differ clearly."""

from collections.abc import Sequence

import numpy as np

from engine.decision.compromise import memberships
from engine.model.result import Design
from engine.studies.study import FrontInfo, Measure

FEWEST, USUAL = 3, 4
_CLEARLY = 0.2  # of the front's range, as the root mean square over the measures


def proposed(
    info: FrontInfo,
    designs: Sequence[Design],
    measures: Sequence[Measure],
    first: int,
    count: int = 0,
) -> list[int]:
    """`first`, the best on the first measure, and then the design that is least like those taken.

    With no count, there are four if that many differ clearly, and else three. They come in the
    front's order.
    """
    scores = memberships(info.criteria(designs, measures).front)
    taken = [first]
    if scores[:, 0].max() - scores[first, 0] > _CLEARLY / 4:
        taken.append(int(scores[:, 0].argmax()))
    while len(taken) < min(count or USUAL, len(designs)):
        gaps = np.sqrt(((scores[:, None] - scores[taken]) ** 2).mean(axis=2)).min(axis=1)
        gaps[taken] = -1
        if not count and len(taken) >= FEWEST and gaps.max().round(9) < _CLEARLY:
            break
        # Of two that differ as much, the better on all measures together.
        taken.append(int((gaps + 1e-3 * scores.mean(axis=1)).argmax()))
    return sorted(taken)
