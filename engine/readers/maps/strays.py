"""Positions that cannot belong to the site."""

import numpy as np

from engine.errors import listed, quoted
from engine.readers.maps.positions import in_space_m
from engine.readers.maps.site_reading import SiteReading
from engine.readers.options import ReadOptions
from engine.readers.questions import Answer, Question

_FARTHEST_M = 100_000  # from the middle of a site


def without_strays(reading: SiteReading, options: ReadOptions, row_word: str) -> SiteReading:
    """A receiver with no fix gives 0, 0. Any other position that is far off is asked about."""
    if reading.degrees is None:
        points = np.array([(node.x_m, node.y_m) for node in reading.nodes], float).reshape(-1, 2)
    else:
        points = in_space_m(reading.degrees)
    if np.isfinite(points.sum(axis=1)).sum() < 3:
        return reading
    away_m = np.linalg.norm(points - np.nanmedian(points, axis=0), axis=1)
    is_far = away_m > max(_FARTHEST_M, min(10 * np.nanmedian(away_m), 5 * _FARTHEST_M))
    has_no_fix = is_far & (reading.degrees is not None and (reading.degrees == 0).all(axis=1))
    is_out = is_far if options.outliers == "leave out" else has_no_fix
    if (is_far & ~is_out).any() and not options.outliers:
        at = int(np.argmax(np.where(is_far & ~is_out, away_m, 0)))
        text = (
            f"{row_word} {reading.lines[at]} puts {quoted(reading.nodes[at].name)} "
            f"{away_m[at] / 1000:,.0f} km from the middle of the site; is that right?"
        )
        answers = [
            Answer(f"No, leave out what is that far ({is_far.sum():,})", {"outliers": "leave out"}),
            Answer("Yes, it is right", {"outliers": "keep"}),
        ]
        reading.questions.append(Question(text, answers))
    if is_out.any() and not is_out.all():
        names = listed(reading.nodes[at].name for at in np.flatnonzero(is_out))
        reason = "0, 0 is no position" if has_no_fix.sum() == is_out.sum() else "they are far off"
        reading.warnings.append(f"These are left out, because {reason}: {names}.")
        kept = np.flatnonzero(~is_out)
        reading.nodes = [reading.nodes[at] for at in kept]
        reading.lines = [reading.lines[at] for at in kept]
        reading.degrees = None if reading.degrees is None else reading.degrees[kept]
    return reading
