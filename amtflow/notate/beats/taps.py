"""The hints and the taps, as the rhythm model is given them."""

from collections import Counter

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.rhythm.beats import Beats
from amtflow.core.rhythm.onsets import Onsets
from amtflow.core.rhythm.ticks import QUARTER, beat_ticks
from amtflow.core.score import Metre
from amtflow.models.rhythm.given import Given
from amtflow.models.rhythm.shapes import SHAPES, pulse_ticks, shape_of, written_scale
from amtflow.notate.hints import Hints

_LAGS_S = np.arange(-0.04, 0.14, 0.005)  # by which a hand may tap after the notes
_USUAL_LAG_S, _LAG_DOUBT_S = 0.03, 0.15
_TAP_ERROR_S = 0.035
_USUAL_COUNT = 0.15  # the share of the bars that must have a number of beats for it to be a metre, and no odd bar


def given_by(hints: Hints, notes: Notes, onsets: Onsets) -> Given:
    """`hints.beats` are those that are in force, whether tapped or heard."""
    shape = hints.metre and shape_of(hints.metre)
    scale = written_scale(hints.metre) if hints.metre else 1
    pulse_s = hints.tempo and 60 / hints.tempo
    if pulse_s and hints.metre and shape:
        pulse_s *= scale * pulse_ticks(shape) / beat_ticks(hints.metre)
    pickup = None if hints.pickup is None else hints.pickup * QUARTER / scale
    if not (beats := hints.beats) or len(beats.seconds) < 2:
        counts = {each: each.count for each in SHAPES if each.unit == 4} if hints.swing else {}
        return Given(shape, pulse_s, pickup, counts=counts)
    seconds = beats.seconds - _lag_s(beats.seconds, notes, onsets)
    bars_s = seconds[beats.downbeat] if beats.downbeat.sum() > 1 else None
    beats_s = None if beats.downbeat.all() else seconds
    return Given(shape, pulse_s, pickup, bars_s, beats_s, _counts(beats, hints.metre))


def _lag_s(taps_s: np.ndarray, notes: Notes, onsets: Onsets) -> float:
    """Return the lag at which the taps best meet the onsets, above all the long ones."""
    weight, moved = np.sqrt(onsets.total(notes.duration.clip(max=1))), taps_s - _LAGS_S[:, None]
    nearest = np.searchsorted((onsets.seconds[1:] + onsets.seconds[:-1]) / 2, moved)
    fit = (weight[nearest] * np.exp(-(((onsets.seconds[nearest] - moved) / _TAP_ERROR_S) ** 2) / 2)).sum(axis=1)
    return float(_LAGS_S[((fit + 1e-9) * np.exp(-(((_LAGS_S - _USUAL_LAG_S) / _LAG_DOUBT_S) ** 2) / 2)).argmax()])


def _counts(beats: Beats, metre: Metre | None) -> dict[Metre, int]:
    """Return the shapes whose bars may have as many beats as were tapped, and that number."""
    bars = Counter(np.diff(np.flatnonzero(beats.downbeat)).tolist())
    usual = [count for count, times in bars.most_common() if times >= _USUAL_COUNT * bars.total() and count > 1]
    if metre:
        return {shape_of(metre): usual[0] if usual else int(metre.length / metre.beat)}
    fitting = {shape: count for count in usual[::-1] for shape in SHAPES if count in _ways_to_count(shape)}
    return dict(sorted(fitting.items(), key=lambda item: SHAPES.index(item[0])))


def _ways_to_count(shape: Metre) -> tuple[int, ...]:
    """In its units; in dotted beats; or 4/4 as cut time."""
    return shape.count, shape.count // 3 if shape.compound else 2 if shape == Metre(4, 4) else 0
