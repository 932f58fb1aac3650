"""Whole-number time in a score, and the hierarchy of a bar."""

from functools import cache
from itertools import pairwise

import numpy as np

from amtflow.core.score import Metre

QUARTER = 48  # ticks: a 64th note is 3, and a triplet 64th is 2
EIGHTH, SIXTEENTH, THIRTY_SECOND, SIXTY_FOURTH = (QUARTER >> halvings for halvings in range(1, 5))


def bar_ticks(metre: Metre) -> int:
    return 4 * QUARTER * metre.count // metre.unit


def beat_ticks(metre: Metre) -> int:
    return (12 if metre.compound else 4) * QUARTER // metre.unit


def plain(metre: Metre) -> Metre:
    """Return the metre of the same shape whose beat is a quarter note, dotted if it is compound."""
    return Metre(metre.count, 8 if metre.compound else 4)


@cache
def units(metre: Metre) -> tuple[int, ...]:
    """Return the ticks of the bar and of each of its regular divisions, down to the 64th note."""
    length, beat = bar_ticks(metre), beat_ticks(metre)
    found = [length, *([length // 2] if length == 4 * beat else []), beat, *([beat // 3] if metre.compound else [])]
    while found[-1] % 2 == 0:
        found.append(found[-1] // 2)
    return tuple(dict.fromkeys(found))


@cache
def hierarchy(metre: Metre) -> tuple[np.ndarray, np.ndarray]:
    """Return for each tick of the bar the ticks of the longest unit that starts there, and that unit's role.

    The role is 0 for the bar itself, 1 for the second of two, and 2 or 3 for the second or third of three.
    """
    length, beat = bar_ticks(metre), beat_ticks(metre)
    level, role = np.ones(length, int), np.ones(length, int)
    splits = list(pairwise(units(metre)))
    triplets = [(unit, unit // 3) for unit in units(metre) if unit <= beat // (3 if metre.compound else 1)]
    for parent, unit in reversed([*splits, *triplets]):
        ticks = np.flatnonzero((np.arange(length) % unit == 0) & (np.arange(length) % parent > 0))
        level[ticks] = unit
        role[ticks] = 1 if parent != 3 * unit else 1 + ticks % parent // unit
    level[0], role[0] = length, 0
    return level, role
