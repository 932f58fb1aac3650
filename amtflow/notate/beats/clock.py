"""Counting steady playing against a clock.

Each hypothesis keeps a Kalman filter on the time and the tempo, so that a step is judged by all the onsets before it.
It expects no particular rhythm, but learns which ticks of the beat this piece strikes. So it has little reason to move
a syncopated piece onto the beats, and every reason to keep its count. A beam search finds the best hypothesis.
"""

from typing import NamedTuple

import numpy as np

from amtflow.core.ticks import EIGHTH, QUARTER, SIXTEENTH, THIRTY_SECOND
from amtflow.notate.beats.bar_evidence import Beliefs

# Costs and weights are in log probability. Those with no other reason beside them were tuned on the benchmarks.
_BEAM = 40
_TEMPO_CELL, _TEMPO_CELLS = 0.02, 64  # two hypotheses on one tick are the same if their log tempos are this near

# Manners of playing: the seconds of an onset's jitter, and the share by which the tempo wanders in a second.
_JITTER_S, _WANDER = np.array([(0.008, 0.01), (0.018, 0.028), (0.026, 0.018)]).T
_TAILS = 30.0  # degrees of freedom of an onset's error
_FIRST_TEMPOS, _FIRST_DOUBT = np.exp(np.arange(-3, 4) * 0.04), 0.025  # a given tempo is easily a tenth off
_FREE_TEMPO, _PULL = 0.06, 100.0  # an onset, times the square of how much further than that the log tempo is off

# The usual chance that a tick is struck, by the longest of these units that starts there. The first is the beat.
_UNITS = EIGHTH, SIXTEENTH, QUARTER // 3, QUARTER // 6, THIRTY_SECOND, QUARTER // 12
_CHANCES = 0.5, 0.4, 0.25, 0.04, 0.01, 0.004, 0.001
_HABIT_BEATS = 5.0  # after so many, what the piece does counts as much as what is usual
_SUREST, _REST_COST = 0.9, 6.0  # any tick may be left silent, and a long rest costs no more than a short one
_MIXED_COST = 3.0  # for halves and thirds within one beat
_RATIO = 0.25  # of the network's belief in the ratio of two steps, which says nothing of where the beats are
_ORNAMENT = 0.5  # of its belief that an onset has no place of its own
_STRAY, _STRAY_RUN, _STRAY_MEMORY = 3e-4, 0.5, 0.85  # the density of other strays, and its rise during a free run

# From where the clock puts an onset, the ticks that are tried: on each grid the one before (0), after (1) or nearest.
_GRIDS = np.array([12, 12, 16, 16, 24, 24, 48, 8, 6, 4])
_SIDES = np.array([0, 1, 0, 1, 0, 1, 0.5, 0.5, 0.5, 0.5])


class _Beam(NamedTuple):
    score: np.ndarray
    tick: np.ndarray
    time: np.ndarray  # of that tick, by the clock
    tick_s: np.ndarray
    time_variance: np.ndarray
    covariance: np.ndarray
    tick_variance: np.ndarray
    manner: np.ndarray
    onset: np.ndarray  # the last that has a place of its own
    step: np.ndarray  # which led to that onset
    strays: np.ndarray  # their share of the last few onsets


def count_ticks(
    seconds: np.ndarray, beliefs: Beliefs, beat: int, first_tick: int, tick_s: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the onsets that have a place of their own, their ticks, and the seconds of a tick at each."""
    tempo, manner = (each.ravel() for each in np.meshgrid(tick_s * _FIRST_TEMPOS, np.arange(len(_WANDER))))
    zeros, doubts = 0 * manner, (_JITTER_S[manner] ** 2, 0 * tempo, (_FIRST_DOUBT * tempo) ** 2)
    beam = _Beam(0 * tempo, zeros + first_tick, zeros + seconds[0], tempo, *doubts, manner, zeros, zeros + 1, 0 * tempo)
    habits, history = _Habits(beat, len(tempo)), [(beam.tick, beam.tick_s, zeros)]
    for onset, now in enumerate(seconds[1:].tolist(), 1):
        choices = _choices(beam, onset, now, beliefs, habits)
        off = np.log(choices.tick_s.clip(tick_s / 2) / tick_s)
        choices.score[:] -= _PULL * (np.abs(off) - _FREE_TEMPO).clip(0) ** 2
        kept = _best(choices, off)
        beam, parent = _Beam._make(column[kept] for column in choices), kept % len(beam.tick)
        np.clip(beam.tick_s, tick_s / 2, tick_s * 2, out=beam.tick_s)
        habits.learn(parent, beam.tick, beam.onset == onset)
        history.append((beam.tick, beam.tick_s, parent))
    row, path = 0, []
    for ticks, tempos, parent in reversed(history):
        path.append((ticks[row], tempos[row]))
        row = parent[row]
    ticks, tempos = np.array(path[::-1]).T
    own = np.flatnonzero(np.diff(ticks, prepend=-1))
    return own, ticks[own].astype(int), tempos[own]


class _Habits:
    """How often each hypothesis has struck each tick of the beat."""

    def __init__(self, beat: int, count: int) -> None:
        units = [beat, *(QUARTER // 6 if beat % unit else unit for unit in _UNITS)]
        usual = np.select([np.arange(beat) % unit == 0 for unit in units], _CHANCES, 1e-9)
        self.beat, self.struck = beat, np.tile(_HABIT_BEATS * usual, (count, 1)).astype(np.float32)

    def learn(self, parent: np.ndarray, tick: np.ndarray, struck: np.ndarray) -> None:
        self.struck = self.struck[parent]
        self.struck[np.arange(len(parent)), tick % self.beat] += struck

    def score(self, tick: np.ndarray, lands: np.ndarray) -> np.ndarray:
        """Return the log chance that each of `lands`, by [choice, hypothesis], is the next tick to be struck."""
        beat, rows, step = self.beat, np.arange(len(tick)), lands - tick
        chance = self.struck / (tick[:, None] / beat + 1 + _HABIT_BEATS).astype(np.float32)
        silent = np.cumsum(np.log(1 - np.minimum(chance, _SUREST)), axis=1)
        before, until = (at // beat * silent[:, -1] + silent[rows, at % beat] for at in (tick, lands - 1))
        mixed = (lands // beat == tick // beat) & (step % THIRTY_SECOND > 0) & (step % (QUARTER // 6) > 0)
        return np.log(chance[rows, lands % beat]) + np.maximum(until - before, -_REST_COST) - _MIXED_COST * mixed


def _choices(beam: _Beam, onset: int, now: float, beliefs: Beliefs, habits: _Habits) -> _Beam:
    """Return all hypotheses after the first choice of a tick, then after the second, and last after passing over."""
    expected = beam.tick + (now - beam.time) / beam.tick_s
    lands = np.floor(expected / _GRIDS[:, None] + _SIDES[:, None]).astype(int) * _GRIDS[:, None]
    step = np.maximum(lands - beam.tick, 1)
    passed_s = step * beam.tick_s
    wander = (_WANDER[beam.manner] * beam.tick_s) ** 2 * passed_s
    time_variance = beam.time_variance + step * (2 * beam.covariance + step * (beam.tick_variance + wander / 3))
    covariance = beam.covariance + step * (beam.tick_variance + wander / 2)
    late_s, variance = now - beam.time - passed_s, time_variance + _JITTER_S[beam.manner] ** 2
    misfit = 1 + late_s**2 / variance / _TAILS
    score = beam.score + habits.score(beam.tick, lands) - ((_TAILS + 1) * np.log(misfit) + np.log(variance)) / 2
    score += _RATIO * beliefs.ratio(beam.onset, np.log2(step / beam.step).T).T
    score[lands <= beam.tick] = -np.inf
    gain = 1 / (misfit * variance)
    stepped = _Beam(
        score,
        lands,
        beam.time + passed_s + gain * time_variance * late_s,
        beam.tick_s + gain * covariance * late_s,
        time_variance - gain * time_variance**2,
        covariance - gain * time_variance * covariance,
        beam.tick_variance + wander - gain * covariance**2,
        beam.manner,
        np.array(onset),
        step,
        _STRAY_MEMORY * beam.strays,
    )
    stray = np.log(np.exp(_ORNAMENT * beliefs.skip[onset]) + _STRAY + _STRAY_RUN * beam.strays)
    skipped = beam._replace(score=beam.score + stray, strays=stepped.strays + 1 - _STRAY_MEMORY)
    choices = _Beam._make(np.empty((len(step) + 1, len(stray)), column.dtype) for column in stepped)
    for column, steps, skips in zip(choices, stepped, skipped, strict=True):
        column[:-1], column[-1] = steps, skips
    return _Beam._make(column.ravel() for column in choices)


def _best(choices: _Beam, log_tempo: np.ndarray) -> np.ndarray:
    """Return the rows of the best distinct hypotheses, the best first."""
    order = np.argsort(-choices.score)[: np.isfinite(choices.score).sum()]
    cell = (choices.tick * len(_WANDER) + choices.manner) * _TEMPO_CELLS + log_tempo // _TEMPO_CELL % _TEMPO_CELLS
    return order[np.sort(np.unique(cell[order], return_index=True)[1])[:_BEAM]]
