"""When keys are released and the pedal moves, from the network's outputs. Times are in steps."""

import numpy as np

from amtflow.dsp.logistic import sigmoid
from amtflow.models.notes import stored
from amtflow.models.notes.inference import Heard
from amtflow.models.scorer.pedal import pedal_presses

_SURELY_OVER = -3.0  # log-odds at which the search for a note's end stops
_TOLERANCE, _LEAST_TOLERANCE = 0.2, 1.5  # of a note's length, and in steps: ends this close together count as one
_HELD_BIAS = 0.2  # log-odds; the network has mostly heard concert pianists, who leave more to the pedal than others


def endings(heard: Heard, sure: np.ndarray, *, pedalled: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return each candidate's release, by its key's next sure stroke, and a (down, up) row for each press."""
    releases = np.empty(len(heard.step))
    for key in np.unique(heard.key):
        rows = np.flatnonzero(heard.key == key)
        down, _, end = np.pad(heard.courses[:, key].astype(float), ((0, 1), (0, 0)), constant_values=-np.inf).T
        first, last = heard.step[rows] + 1, len(down) - 1
        limits = np.union1d(heard.step[rows[sure[rows]]], np.flatnonzero(down < _SURELY_OVER))
        stop = limits[np.searchsorted(limits, np.minimum(first + 1, last))]
        down, end = sigmoid(down + _HELD_BIAS), sigmoid(end)
        end[1:] = (end[1:] + end[:-1]) / 2
        releases[rows] = first - 0.5 + [_held(down[a:b], end[a : b + 1]) for a, b in zip(first, stop, strict=True)]
    return releases, pedal_presses(sigmoid(heard.pedal[:, stored.PEDAL])) - 0.5 if pedalled else np.empty((0, 2))


def _held(down: np.ndarray, end: np.ndarray) -> float:
    """Return for how many of these steps the key stays down: the mean of the likeliest group of near releases."""
    # A key that is up stays up, so the chances are first made to fall steadily.
    falling = (np.minimum.accumulate(down) + np.maximum.accumulate(down[::-1])[::-1]) / 2
    still = np.concatenate([[1], falling, [0]])
    chance = still[:-1] * (1 + end) - still[1:]
    age = np.arange(len(chance))
    reach, total = np.maximum(_LEAST_TOLERANCE, _TOLERANCE * age), np.cumsum(chance)
    best = (np.interp(age + reach - 0.5, age, total) - np.interp(age - reach - 0.5, age, total, left=0)).argmax()
    chance *= np.clip(reach[best] - np.abs(age - best) + 0.5, 0, 1)
    return float(chance @ age / chance.sum())
