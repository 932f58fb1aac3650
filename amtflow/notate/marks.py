"""Tempo, dynamics, staccato and pedal marks."""

from fractions import Fraction
from typing import Literal, get_args

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.score import Metre, TempoMark
from amtflow.notate.lengths import Placed
from amtflow.notate.sequences import sticky_path
from amtflow.notate.ticks import QUARTER, beat_ticks
from amtflow.notate.timeline import Timeline, Timing

Loudness = Literal["pp", "p", "mp", "mf", "f", "ff"]
Pedalling = Literal["down", "change", "up"]

_VELOCITIES = np.array([32, 47, 60, 73, 87, 102])  # of the loudest note of a chord, at each Loudness
_DYNAMIC_COST = 35.0  # velocity steps times bars
_TEMPO_COST = {False: 3.0, True: 0.1}  # octaves times bars, for a played and for a stated tempo
_SHORTEST_PRESS_S = 0.45


def tempo_marks(timing: Timing, bars: range) -> dict[int, TempoMark]:
    """Return the marks by bar: one at the start, and one wherever the tempo changes for good."""
    timeline = timing.timeline
    metres = [timeline.metres[bar] for bar in bars]
    rates, edges = np.diff(timeline.seconds) / np.diff(timeline.beats), np.searchsorted(timeline.beats, timeline.bars)
    tick_s = np.array([np.median(rates[edges[bar] : edges[bar + 1]]) for bar in bars])
    octaves = np.log2(tick_s)
    levels = np.unique(np.round(octaves * 50)) / 50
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


def is_staccato(notes: Placed, length: np.ndarray) -> np.ndarray:
    """Whether each note sounded for a small part of its written length, and slowly enough for that to be meant."""
    return (notes.pedalled < 0.4 * length) & (length * notes.tick_s > 0.25) & (length <= QUARTER)


def pedal_marks(notes: Notes, start: np.ndarray, timeline: Timeline, end: int) -> list[tuple[int, Pedalling]]:
    """Put each press under the notes that it catches, and leave out the dabs that only join two notes."""
    ticks, first = np.unique(start, return_index=True)
    seconds = np.maximum.accumulate(notes.onset[first])
    stops = np.union1d(ticks, timeline.beats[timeline.beats < end])
    marks: list[tuple[int, Pedalling]] = []
    for down_s, up_s in notes.pedal[np.diff(notes.pedal)[:, 0] >= _SHORTEST_PRESS_S].tolist():
        down = int(ticks[np.searchsorted(seconds[1:], down_s + 0.05)])
        up = int(stops[np.searchsorted(stops[:-1], timeline.ticks_at(np.array(up_s - 0.15)))])
        if marks and down <= marks[-2][0]:
            marks[-1] = (max(up, marks[-1][0]), "up")
        elif marks and down <= marks[-1][0] and down < up:
            marks[-1:] = [(down, "change"), (up, "up")]
        elif down < up:
            marks += [(down, "down"), (up, "up")]
    return marks
