"""When keys are released and the pedal moves, from the network's outputs. Times are in steps."""

import numpy as np

from amtflow.dsp.logistic import sigmoid
from amtflow.models.notes.inference import Predictions

_SURELY_OVER = -3.0  # log-odds at which the search for a note's end stops
_TOLERANCE, _LEAST_TOLERANCE = 0.2, 1.5  # of a note's length, and in steps: ends this close together count as one
_HELD_BIAS = 0.2  # log-odds; the network has mostly heard concert pianists, who leave more to the pedal than others
_PEDAL_DOWN, _PEDAL_UP = 0.5, 0.3
_SHORTEST_PRESS = 10


def releases(found: Predictions, sure: np.ndarray) -> np.ndarray:
    """Return each candidate's release, which comes by its key's next `sure` onset."""
    first, last = found.step + 1, found.down.shape[1] - 1
    length = np.empty_like(first)
    for key, down in enumerate(found.down):
        if (rows := found.key == key).any():
            is_limit = down.astype(np.float32) < _SURELY_OVER
            is_limit[found.step[rows & sure]] = True
            limits = np.flatnonzero(is_limit)
            length[rows] = limits[np.searchsorted(limits, np.minimum(first[rows] + 1, last))] - first[rows]
    result, size = first - 0.5, np.frexp(length)[1]
    for bits in set(size.tolist()):  # notes of like lengths are worked on together
        rows = size == bits
        places = found.key[rows, None], np.minimum(first[rows, None] + np.arange(-1, 2**bits), last)
        down, end = sigmoid(found.down[places].astype(float) + _HELD_BIAS), sigmoid(found.end[places].astype(float))
        result[rows] += _steps_held(down[:, 1:], (end[:, 1:] + end[:, :-1]) / 2, length[rows])
    return result


def _steps_held(down: np.ndarray, end: np.ndarray, length: np.ndarray) -> np.ndarray:
    """Return for how many of its `length` steps each key stays down: the mean of the likeliest group of releases.

    `down` and `end` are probabilities, shaped (notes, steps), with more steps than any `length`.
    """
    age = np.arange(down.shape[1])
    down = down * (age < length[:, None])
    # A key that is up stays up, so the chances are first made to fall steadily.
    falling = (np.minimum.accumulate(down, axis=1) + np.maximum.accumulate(down[:, ::-1], axis=1)[:, ::-1]) / 2
    chance = np.insert(falling[:, :-1], 0, 1, axis=1) * (1 + end) - falling
    reach, total = np.maximum(_LEAST_TOLERANCE, _TOLERANCE * age), np.cumsum(chance, axis=1)
    early = age - reach - 0.5
    within = _interpolated(total, age + reach - 0.5) - _interpolated(total, early) * (early >= 0)
    best = (within * (age <= length[:, None])).argmax(axis=1)[:, None]
    chance *= np.clip(reach[best] - np.abs(age - best) + 0.5, 0, 1)
    return chance @ age / chance.sum(axis=1)


def _interpolated(rows: np.ndarray, places: np.ndarray) -> np.ndarray:
    left, right = (rows.take(np.floor(places).astype(int) + step, axis=1, mode="clip") for step in (0, 1))
    return left + (right - left) * (places % 1)


def pedal_presses(probability: np.ndarray) -> np.ndarray:
    """Return a (down, up) row of steps for each press. Two thresholds keep an unsure pedal from fluttering."""
    decided = np.r_[-1, (probability > _PEDAL_DOWN).astype(int) - (probability < _PEDAL_UP), -1]
    down = decided[np.maximum.accumulate(np.where(decided, np.arange(len(decided)), 0))] > 0
    presses = np.flatnonzero(np.diff(down)).reshape(-1, 2)
    return presses[presses[:, 1] - presses[:, 0] >= _SHORTEST_PRESS]
