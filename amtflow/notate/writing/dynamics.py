"""Dynamics, which change only for a lasting reason."""

from typing import Literal, get_args

import numpy as np

from amtflow.core.notes import Notes
from amtflow.dsp.sequences import sticky_path
from amtflow.notate.grid.timeline import Timeline

Loudness = Literal["pp", "p", "mp", "mf", "f", "ff"]

_VELOCITIES = np.array([32, 47, 60, 73, 87, 102])  # of the loudest note of a chord, at each Loudness
_DYNAMIC_COST = 35.0  # of a new mark, in velocity steps times bars: a level louder for three bars earns one


def dynamic_marks(notes: Notes, start: np.ndarray, timeline: Timeline) -> list[tuple[int, Loudness]]:
    """Return the marks with their ticks. Notes of one velocity say nothing of loudness, and get none."""
    if not len(notes) or not np.ptp(notes.velocity):
        return []
    ticks, onset = np.unique(start, return_inverse=True)
    loudest = np.zeros(len(ticks))
    np.maximum.at(loudest, onset, notes.velocity)
    _, first, count = np.unique(timeline.bar_of(ticks), return_index=True, return_counts=True)
    level = sticky_path(-np.abs((np.add.reduceat(loudest, first) / count)[:, None] - _VELOCITIES), _DYNAMIC_COST)
    return [(int(ticks[first[i]]), get_args(Loudness)[level[i]]) for i in np.flatnonzero(np.diff(level, prepend=-1))]
