"""What the network says of each onset: its heads, and the classes of each.

A step is the written time from the last onset that has a place of its own. The heads overlap on purpose: those in
seconds and ratios hold whatever values the music is written in, and the others choose the values.
"""

from functools import cache

import numpy as np

from amtflow.core.rhythm.ticks import EIGHTH, bar_ticks
from amtflow.core.score import Metre
from amtflow.models.rhythm.shapes import SHAPES

PLACED, JOINED, STRAY = range(3)  # it has a place of its own, is part of the chord before, or is an ornament or error
STEPS = np.array([3, 4, 6, 8, 9, 12, 16, 18, 20, 24, 30, 32, 36, 40, 42, 48, 56, 60, 64, 72, 80, 84, 96, 108, 120])
STEPS = np.r_[STEPS, 132, 144, 156, 168, 180, 192, np.arange(216, 385, 24)]
RATIOS = np.array([1, 4 / 3, 3 / 2, 2, 5 / 2, 3, 4, 5, 6, 7, 8, 12])
RATIOS = np.r_[1 / RATIOS[:0:-1], RATIOS]
# The log of a step's time over what the tempo around it says. A hold is a large one.
STRETCHES = np.array(
    [-1, -0.65, -0.45, -0.3, -0.2, -0.12, -0.06, 0, 0.06, 0.12, 0.2, 0.3, 0.45, 0.65, 0.9, 1.2, 1.6, 2.2]
)
# Ways of keeping time: the seconds by which onsets miss their places, and the share by which steps vary besides.
JITTER_S, RUBATO = (each.ravel() for each in np.meshgrid([0.006, 0.014, 0.03, 0.055], [0.015, 0.05, 0.11, 0.24]))
DURATIONS = 32  # classes of `duration_class`

_WITHIN_EIGHTH = (0, 12, 6, 18, 8, 16)  # the ticks after an eighth that have a class each; all others share one
_CLASSES_AN_EIGHTH = len(_WITHIN_EIGHTH) + 1
FIRST_PLACES = np.cumsum([0, *(bar_ticks(shape) // EIGHTH * _CLASSES_AN_EIGHTH for shape in SHAPES)])

HEADS = {
    "kind": 3,
    "place": int(FIRST_PLACES[-1]),  # the metre and the place in its bar
    "step": len(STEPS) + 1,  # the last class is any other
    "ratio": len(RATIOS) + 1,  # of the step to the one before it
    "role": 4,  # as in `ticks.hierarchy`
    "level": DURATIONS,  # the seconds of the longest metrical unit that starts here
    "quarter": DURATIONS,  # the seconds of a quarter note
    "bar": DURATIONS,  # and of a bar
    "stretch": len(STRETCHES),
    "manner": len(RUBATO),
    "odd_bar": 2,  # whether a bar was cut short, or the metre changed, within the step
}
# After those comes `evidence`: votes for the metre and the place, which tell only when summed along a reading.
EVIDENCE = 3 * HEADS["place"] // _CLASSES_AN_EIGHTH
OUTPUTS = sum(HEADS.values()) + EVIDENCE


def duration_class(log_seconds: np.ndarray) -> np.ndarray:
    """Return the fractional class of a duration: four to each doubling, from 1/20 s."""
    return np.clip((log_seconds + np.log(20)) * (4 / np.log(2)), 0, DURATIONS - 1)


def duration_seconds(classes: np.ndarray | np.integer) -> np.ndarray:
    return np.exp2(classes / 4) / 20


def exact_class(values: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Return the index of each value among STEPS or RATIOS, or their number if it is none of them."""
    nearest = np.searchsorted(classes, values * 0.999).clip(max=len(classes) - 1)
    return np.where(np.abs(values / classes[nearest] - 1) < 1e-3, nearest, len(classes))


def evidence_class(place: np.ndarray) -> np.ndarray:
    """Turn classes of `place` into those of `evidence`, which tells only eighths, sixteenths and the rest apart."""
    return 3 * (place // _CLASSES_AN_EIGHTH) + np.minimum(place % _CLASSES_AN_EIGHTH, 2)


@cache
def place_classes(shape: Metre) -> np.ndarray:
    """Return the class of each tick in a bar of one of SHAPES."""
    eighth, within = np.divmod(np.arange(bar_ticks(shape)), EIGHTH)
    kind = np.select([within == tick for tick in _WITHIN_EIGHTH], range(len(_WITHIN_EIGHTH)), len(_WITHIN_EIGHTH))
    return FIRST_PLACES[SHAPES.index(shape)] + eighth * _CLASSES_AN_EIGHTH + kind
