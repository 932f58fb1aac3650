"""Chords that go with a tune, as a pianist or a guitarist would play them."""

from itertools import pairwise

import numpy as np

from amtflow.core.notes import Notes
from amtflow.simulate.clips.calibration import merged
from amtflow.simulate.rooms.augment import log_uniform, pick

_CHORDS = ((0, 4, 7), (0, 4, 7), (0, 3, 7), (0, 3, 7), (0, 4, 7, 10), (0, 3, 7, 10))


def chords_under(rng: np.random.Generator, tune: Notes, *, seconds: float, strummed: bool) -> Notes:
    """Return block or broken chords. Most hold the tune's pitch, and so share its partials, which is the hard case."""
    beat_s, beats = log_uniform(rng, 0.25, 1.1), pick((1, 2, 2, 4), rng)
    strokes = np.arange(rng.uniform(0, 0.5), seconds + beats * beat_s, beat_s)
    if len(tune) and rng.random() < 0.6:  # in time with the tune
        nearest = tune.onset[np.abs(strokes[:, None] - tune.onset).argmin(axis=1)] + rng.normal(0, 0.02, len(strokes))
        strokes = np.where(np.abs(nearest - strokes) < 0.35 * beat_s, nearest, strokes)
    texture = pick(("block", "block", "held", "held", "broken", "bass and chord"), rng)
    lowest, touch = rng.uniform(40, 50) if strummed else rng.uniform(33, 58), rng.choice([0.5, 0.9, 1, 1])
    roll_s, level = rng.uniform(0.002, 0.025) if strummed else rng.uniform(0, 0.004), rng.uniform(50, 95)
    rows = []
    for index, (start, end) in enumerate(pairwise(strokes)):
        change = strokes[min(index - index % beats + beats, len(strokes) - 1)]
        if index % beats == 0:
            keys = _voicing(rng, tune.pitch[tune.offset > start + 0.1][:1], lowest)
        if texture == "broken":
            times = np.linspace(start, end, 3)[:2]
            rows += [(time, change, keys[(2 * index + half) % len(keys)]) for half, time in enumerate(times)]
        elif texture != "held" or index % beats == 0:
            played = keys if texture != "bass and chord" else keys[1:] if index % 2 else keys[:1]
            end = change if texture == "held" else start + touch * (end - start)
            rows += [(start + roll_s * place, end, key) for place, key in enumerate(played[:: pick((1, 1, -1), rng)])]
    onset, offset, pitch = np.array(rows).T
    notes = merged([Notes.of(onset, offset, pitch, velocity=rng.normal(level, 7, len(rows)))])
    return notes[notes.onset < seconds - 0.05]


def _voicing(rng: np.random.Generator, sung: np.ndarray, lowest: float) -> np.ndarray:
    """Return the keys of a chord from its root upwards."""
    shape = np.array(pick(_CHORDS, rng))
    root = sung[0] - rng.choice(shape) if len(sung) and rng.random() < 0.65 else rng.integers(12)
    keys = np.arange(round(lowest), round(lowest) + 40)
    bass = keys[(keys - root) % 12 == 0][0]
    upper = keys[np.isin((keys - root) % 12, shape) & (keys > bass + rng.choice([2, 6, 11]))]
    return np.r_[bass, upper[: rng.integers(2, 6)]]
