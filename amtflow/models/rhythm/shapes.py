"""Metres as the network hears them. Signatures that differ only in their unit, like 3/2 and 3/4, share a shape."""

import numpy as np

from amtflow.core.rhythm.ticks import QUARTER, bar_ticks, hierarchy, plain
from amtflow.core.score import Metre

# Those that are found unaided. Any other can be given.
SHAPES = tuple(Metre(*each) for each in ((4, 4), (3, 4), (2, 4), (6, 8), (3, 8), (9, 8), (12, 8), (5, 4), (7, 8)))
DOTTED_QUARTER = 3 * QUARTER // 2
_COMMON, _SEVEN = Metre(4, 4), Metre(7, 8)


def shape_of(metre: Metre) -> Metre:
    """Cut time is heard as a quick 4/4, whose notes have the same values, and 7/8 as 4/4 less its last eighth."""
    if metre == Metre(2, 2):
        return _COMMON
    return _SEVEN if metre.count == 7 and metre.unit >= 8 else plain(metre)


def written_scale(metre: Metre) -> float:
    """Return the written ticks to a tick of the metre's shape."""
    return bar_ticks(metre) / bar_ticks(shape_of(metre))


def pulse_ticks(shape: Metre) -> int:
    return DOTTED_QUARTER if shape.compound else QUARTER


def levels(shape: Metre) -> tuple[np.ndarray, np.ndarray]:
    """Return the `hierarchy` of a shape, with 7/8 as 2 + 2 + 3."""
    level, role = hierarchy(_COMMON if shape == _SEVEN else shape)
    return level[: bar_ticks(shape)], role[: bar_ticks(shape)]
