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
    """`first`, and then each time the design that is least like those taken. In the front's order.

    With no count, there are four if that many differ clearly, and else three.
    """
    scores = memberships(info.criteria(designs, measures).front)
    taken, gaps = [first], np.full(len(designs), np.inf)
    while len(taken) < min(count or USUAL, len(designs)):
        gaps = np.minimum(gaps, np.sqrt(((scores - scores[taken[-1]]) ** 2).mean(axis=1)))
        gaps[taken] = -1
        if not count and len(taken) >= FEWEST and gaps.max().round(9) < _CLEARLY:
            break
        # Of two that differ as much, the better on all measures together.
        taken.append(int((gaps + 1e-3 * scores.mean(axis=1)).argmax()))
    return sorted(taken)
