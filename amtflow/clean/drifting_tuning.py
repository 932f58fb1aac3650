"""Name each note in the performer's own tuning, which may begin off A = 440 Hz and drift by any amount."""

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.settings import Positive

_OFFSETS = np.arange(-50, 50, 2.0)  # cents, on a circle
_SURE_S = 0.3  # a shorter note says less about the tuning
_WORST_COST = 3.0  # of one stray note
_PULL_CENTS = 60  # how far from A = 440 Hz a performer is expected to begin


def drifting_tuning(notes: Notes, *, drift_cents: Positive, scatter_cents: Positive) -> Notes:
    """Change `pitch` and `cents`, and keep their sum.

    The tuning is a random walk of `drift_cents` a note, which the notes miss by `scatter_cents`. Its likeliest
    course is found over the whole piece (Viterbi), so one bad note renames none of the others.
    """
    if not len(notes):
        return notes
    sung = notes.exact_pitch
    move = 0.5 * (_wrapped(_OFFSETS[:, None] - _OFFSETS) / drift_cents) ** 2
    total = 0.5 * (_OFFSETS / _PULL_CENTS) ** 2
    back = np.empty((len(notes), len(_OFFSETS)), np.uint8)
    for index, weight in enumerate(np.minimum(notes.duration / _SURE_S, 1)):
        miss = 0.5 * (_wrapped(100 * sung[index] - _OFFSETS) / scatter_cents) ** 2
        routes = total + move
        back[index], total = routes.argmin(axis=1), routes.min(axis=1) + weight * np.minimum(miss, _WORST_COST)
    path = [int(total.argmin())]
    for row in back[:0:-1]:
        path.append(row[path[-1]])
    pitch = np.rint(sung - np.unwrap(_OFFSETS[path[::-1]], period=100) / 100)
    return notes.changed(pitch=pitch, cents=100 * (sung - pitch))


def _wrapped(cents: np.ndarray) -> np.ndarray:
    return (cents + 50) % 100 - 50
