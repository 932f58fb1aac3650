"""A score from the one beat length that fits the notes' durations best (Matthaei 2004, 6.4 and 6.5).

The fit finds a tempo, but neither a metre nor a downbeat: the first note starts the first bar.
"""

from dataclasses import replace
from typing import Annotated

import numpy as np

from amtflow.core.model import Model
from amtflow.core.notes import Notes
from amtflow.core.rhythm.grid import Grid
from amtflow.core.rhythm.onsets import Onsets
from amtflow.core.rhythm.ticks import QUARTER
from amtflow.core.score import Metre, Score
from amtflow.core.settings import Count, NonNegative, Range
from amtflow.dsp.lloyd_max import lloyd_max
from amtflow.models.notation.stored import NotationNetworks
from amtflow.notate.grid.timeline import extended
from amtflow.notate.hints import TEMPO_RANGE, Hints, KeyName, MetreName, parse_key, parse_metre
from amtflow.notate.stages import make_score
from amtflow.notate.tonality.key_convolution import convolved_key

# Note values in ticks. The beat is fitted to the simple ones alone, so that it does not settle on a dotted value.
_SIMPLE = np.rint(QUARTER * np.array([1 / 8, 1 / 4, 1 / 2, 1, 2, 3, 4, 6, 8])).astype(int)
_PLAIN = np.union1d(_SIMPLE, [QUARTER * 3 // 4, QUARTER * 3 // 2])
_TRIPLET = QUARTER // 3
_BEAT_RANGE_S = 0.375, 1.2  # 160 to 50 a minute
_EVERY_PLACE = Metre(1, QUARTER * 2)  # a grid in this metre counts every tick that a note can have as a beat


def duration_fit(
    notes: Notes,
    networks: NotationNetworks,
    *,
    tempo: Annotated[float, Range(*TEMPO_RANGE)] | None,
    metre: MetreName,
    key: KeyName | None,
    clusters: Count,
    minor_ratio: NonNegative,
) -> Score:
    """Give each duration, and each step between onsets, the nearest note value. A setting that is None is found."""
    signature = parse_key(key or "") or convolved_key(notes.pitch, minor_ratio)
    hints = Hints(
        metre=parse_metre(metre), pickup=0, key=signature, dynamics=False, pedal=False, swing=False, ornaments=False
    )
    if not len(notes):
        return make_score(notes, replace(hints, tempo=tempo))
    tick_s = (60 / tempo if tempo else fit_beat(notes.duration, clusters)) / QUARTER
    onsets = Onsets.of(notes)
    steps = _steps(np.diff(onsets.seconds) / tick_s)
    places = np.cumsum(np.r_[0, steps])
    start, length = places[onsets.of_note], _written(notes.duration / tick_s)
    in_triplet = np.r_[steps == _TRIPLET, False][onsets.of_note]
    length[in_triplet & (length <= QUARTER // 2)] = _TRIPLET

    ends = np.array([0, (start + length).max()])
    strict = Notes.of(start * tick_s, (start + length) * tick_s, notes.pitch)
    grid = Grid(ends / QUARTER, ends * tick_s, ((0.0, _EVERY_PLACE),))
    score = make_score(replace(strict, grid=grid), hints, Model().updated(networks))
    played_s = extended(QUARTER * np.array(score.positions, float), places, onsets.seconds, (tick_s, tick_s))
    return replace(score, seconds=tuple(played_s.tolist()))


def fit_beat(duration_s: np.ndarray, clusters: int) -> float:
    """Return the quarter note, in seconds, of least mean squared relative error to the nearest simple values.

    The candidates are the centroids of the log durations, each doubled or halved until it is a plausible beat.
    """
    centroids = lloyd_max(np.log2(duration_s), clusters)
    low, high = np.log2(_BEAT_RANGE_S)
    beats = 2 ** (centroids + np.ceil(low - centroids).clip(min=0) - np.ceil(centroids - high).clip(min=0))
    errors = [_errors(QUARTER * duration_s / beat, _SIMPLE).min(axis=1).mean() for beat in beats]
    return float(beats[np.argmin(errors)])


def _errors(ticks: np.ndarray, values: np.ndarray) -> np.ndarray:
    return (1 - ticks[:, None] / values) ** 2


def _written(ticks: np.ndarray) -> np.ndarray:
    """Return the nearest value that is no triplet. Beyond the longest value, that is a whole number of beats."""
    nearest = _PLAIN[_errors(ticks, _PLAIN).argmin(axis=1)]
    return np.where(ticks > _PLAIN[-1], QUARTER * np.rint(ticks / QUARTER).astype(int), nearest)


def _steps(ticks: np.ndarray) -> np.ndarray:
    """Return the nearest values. Triplets need three in a row from an eighth's place, or no bar could hold them."""
    steps = _written(ticks)
    triplet = (1 - ticks / _TRIPLET) ** 2 < (1 - ticks / steps) ** 2
    place = 0
    for index in range(len(steps)):
        if place % (QUARTER // 2) == 0 and triplet[index : index + 3].sum() == 3:
            steps[index : index + 3] = _TRIPLET
        place += steps[index]
    return steps
