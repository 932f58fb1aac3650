"""Choosing among the best paths by what shows only over many bars: accents, repeated figures and chord changes."""

from collections.abc import Sequence

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.score import Metre
from amtflow.notate.bar_pointer import Path
from amtflow.notate.onsets import Onsets
from amtflow.notate.ticks import QUARTER, bar_ticks, plain, units

_AGREEMENT, _ACCENT, _REPETITION, _HARMONY = 15.0, 13.0, 4.0, 10.0
_FEW_ONSETS = 40  # with this many, those four count for half, and habit decides more
_USUAL_METRES, _DOWNBEAT_START = {Metre(4, 4): 9.0, Metre(3, 8): -6.0}, 10.0
_EMPTY_BAR_LINE_COST = 4.0  # times the share of bars that no note starts
_LONG_VALUES_COST = 4.0  # a tune is not written mostly in dotted quarters or half notes


def merit(path: Path, metres: Sequence[Metre], notes: Notes, onsets: Onsets, downbeat: np.ndarray) -> float:
    """`downbeat` is the network's probability that each onset starts a bar."""
    metre = plain(metres[int(np.bincount(path.metre).argmax())])
    bar = bar_ticks(metre)
    ticks = np.zeros(len(onsets), int)
    ticks[path.onset] = path.step
    ticks, believed = np.cumsum(ticks), downbeat[path.onset[path.in_bar == 0]]
    beat = units(metre)[1 + (metre.count in (4, 12))]
    spreads = [_spread(notes.pitch, (ticks[onsets.of_note] + shift) // bar) for shift in range(0, bar, beat)]
    habit = _USUAL_METRES.get(metre, 0) + _DOWNBEAT_START * (path.in_bar[0] == 0)
    evidence = (
        _AGREEMENT * 2 * believed.sum() / (downbeat.sum() + len(believed))
        + _ACCENT * believed.sum() / max(len(believed), 1)
        + _REPETITION * _likeness(notes, onsets, ticks, 2 * bar)
        + _HARMONY * (np.mean(spreads[1:]) - spreads[0])
    )
    return float(
        (path.score + habit) / np.sqrt(len(onsets))
        + evidence * len(onsets) / (len(onsets) + _FEW_ONSETS)
        - _EMPTY_BAR_LINE_COST * max(1 - len(believed) * bar / max(ticks[-1], 1), 0)
        - _LONG_VALUES_COST * (np.median(path.step) > QUARTER)
    )


def _spread(pitch: np.ndarray, bar: np.ndarray) -> float:
    """Return the entropy of a note's pitch class given its bar, which is least where the bar lines part the chords."""
    counts = np.bincount(bar * 12 + pitch % 12, minlength=12 * (bar.max() + 1)).reshape(-1, 12) + 1e-9
    return float(-(counts * np.log(counts / counts.sum(axis=1, keepdims=True))).sum() / len(pitch))


def _likeness(notes: Notes, onsets: Onsets, ticks: np.ndarray, lag: int) -> float:
    """Return how well the outer voices' moves and the chords' sizes correlate with themselves `lag` ticks later."""
    lines, size = np.c_[onsets.least(notes.pitch), onsets.greatest(notes.pitch)], np.bincount(onsets.of_note)
    figure = np.tanh(np.c_[np.diff(lines, axis=0, prepend=lines[:1]) / 3, size - size.mean()])
    figure -= figure.mean(axis=0)
    later = np.searchsorted(ticks[:-1], ticks + lag)
    return float((figure * figure[later])[ticks[later] == ticks + lag].sum() / max((figure**2).sum(), 1))
