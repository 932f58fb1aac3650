"""Tempo marks and dynamics, which change only for a lasting reason."""

from fractions import Fraction
from typing import Literal, get_args

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.score import Metre, TempoMark
from amtflow.core.ticks import beat_ticks
from amtflow.dsp.sequences import sticky_path
from amtflow.notate.grid.timeline import Timeline, Timing

Loudness = Literal["pp", "p", "mp", "mf", "f", "ff"]

_VELOCITIES = np.array([32, 47, 60, 73, 87, 102])  # of the loudest note of a chord, at each Loudness
_DYNAMIC_COST = 35.0  # of a new mark, in velocity steps times bars: a level louder for three bars earns one
_TEMPO_COST = {False: 3.0, True: 0.1}  # in octaves times bars: a played tempo wanders, and a stated one is meant
_TEMPO_STEPS = 50  # in an octave; tempos nearer than 1.4% are one


def tempo_marks(timing: Timing, bars: range) -> dict[int, TempoMark]:
    """Return the marks by bar: one at the start, and one wherever the tempo changes for good."""
    timeline = timing.timeline
    metres = [timeline.metres[bar] for bar in bars]
    rates, edges = np.diff(timeline.seconds) / np.diff(timeline.beats), np.searchsorted(timeline.beats, timeline.bars)
    tick_s = np.array([np.median(rates[edges[bar] : edges[bar + 1]]) for bar in bars])
    octaves = np.log2(tick_s)
    levels = np.unique(np.round(octaves * _TEMPO_STEPS)) / _TEMPO_STEPS
    level = sticky_path(-np.abs(octaves[:, None] - levels), _TEMPO_COST[timing.stated])
    starts = [i for i in range(len(bars)) if not i or level[i] != level[i - 1] or metres[i].beat != metres[i - 1].beat]
    return {
        bars[index]: tempo_mark(metres[index], 60 / (np.median(section) * beat_ticks(metres[index])))
        for index, section in zip(starts, np.split(tick_s, starts[1:]), strict=True)
    }


def tempo_mark(metre: Metre, per_minute: float) -> TempoMark:
    value = metre.beat * Fraction(2, 3) if metre.compound else metre.beat
    return TempoMark(value, int(metre.compound), max(round(per_minute), 1))


def dynamic_marks(notes: Notes, start: np.ndarray, timeline: Timeline) -> list[tuple[int, Loudness]]:
    """Return the marks with their ticks. Notes of one velocity say nothing of loudness, and get none."""
    if not np.ptp(notes.velocity):
        return []
    ticks, onset = np.unique(start, return_inverse=True)
    loudest = np.zeros(len(ticks))
    np.maximum.at(loudest, onset, notes.velocity)
    _, first, count = np.unique(timeline.bar_of(ticks), return_index=True, return_counts=True)
    level = sticky_path(-np.abs((np.add.reduceat(loudest, first) / count)[:, None] - _VELOCITIES), _DYNAMIC_COST)
    return [(int(ticks[first[i]]), get_args(Loudness)[level[i]]) for i in np.flatnonzero(np.diff(level, prepend=-1))]
