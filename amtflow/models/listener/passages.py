"""From the listener's belief in each excerpt to passages of one kind, by Viterbi's algorithm."""

from itertools import pairwise

import numpy as np

from amtflow.core.choice import Passage
from amtflow.models.listener.features import EXCERPT_S, KINDS

LEVEL_RATE = 20  # values of the sound's power in a second

# How well each kind of passage explains each kind of excerpt. A song has its introduction, and a quartet its solos.
_EXPLAINS = {
    #            nothing piano plucked parts line voice choir song  band
    None:       (1,      0.02, 0.02,   0.02, 0.02, 0.1, 0.02, 0.02, 0.02),
    "piano":    (0.5,    1,    0.2,    0.15, 0.05, 0.02, 0.02, 0.1,  0.1),
    "ensemble": (0.4,    0.15, 1,      1,    0.4,  0.1, 1,    0.1,  0.15),
    "line":     (0.2,    0.02, 0.05,   0.17, 1,    1,   0.05, 0.25, 0.02),
    "song":     (0.4,    0.45, 0.45,   0.25, 0.15, 0.4, 0.2,  1,    1),
}  # fmt: skip
# A passage is named more closely where one of its own kinds of excerpt has this share of the belief in them.
_SURELY = {"ensemble": {"plucked": 0.7, "choir": 0.7}, "line": {"voice": 0.85}, "song": {"band": 0.8}}
_CHANGE_COSTS = (15, 30), (11, 5)  # from the depth of a pause in dB to the cost in nats of a change of music there
_EDGE_COST = 4  # of the music's start or end
_PAUSE_S, _CUT_S = 0.8, 0.15  # over which the level is averaged to find a pause, and the place to cut
_QUIET_DB = 30  # an excerpt this far below the loud ones is a rest, which belongs to the music around it
_LEAST_MUSIC = 0.3  # the belief at which an excerpt counts as music; low, since an empty result is the worst mistake

_PASSAGE_KINDS, _MATRIX = list(_EXPLAINS), np.array(list(_EXPLAINS.values()))


def agree(first: np.ndarray, second: np.ndarray) -> bool:
    """Tell whether two beliefs speak for the same kind of passage."""
    return bool((_MATRIX @ first).argmax() == (_MATRIX @ second).argmax())


def find_passages(beliefs: np.ndarray, power: np.ndarray) -> tuple[Passage, ...]:
    """`beliefs` is (excerpts, KINDS), and `power` runs at LEVEL_RATE. The passages cover the whole recording."""
    step, is_music = EXCERPT_S * LEVEL_RATE, beliefs[:, 0] <= 1 - _LEAST_MUSIC
    if not is_music.any():
        return ()
    level_db = _decibels(np.array([power[at * step :][:step].mean() for at in range(len(beliefs))]))
    loud_db = np.quantile(level_db[is_music], 0.75)
    fit = np.log(beliefs @ _MATRIX.T)
    fit[(level_db < loud_db - _QUIET_DB) & ~is_music] = np.where(np.arange(len(_MATRIX)), 0, -0.01)
    pauses_db = _decibels(_smoothed(power, _PAUSE_S))
    depth = [loud_db - pauses_db[(at - 1) * step : (at + 1) * step].min() for at in range(1, len(beliefs))]
    path = _likeliest(fit, np.interp(depth, *_CHANGE_COSTS))
    if not path.any():
        path[:] = 1 + fit[is_music, 1:].sum(axis=0).argmax()
    changes = (1 + np.flatnonzero(np.diff(path))).tolist()
    spans = list(pairwise([0, *changes, len(path)]))
    kinds = [_named(_PASSAGE_KINDS[path[first]], beliefs[first:end]) for first, end in spans]
    smooth = _smoothed(power, _CUT_S)
    cuts = [0, *(_cut(smooth, at * step, step, *pair) for at, pair in zip(changes, pairwise(kinds), strict=True))]
    edges = np.maximum.accumulate([*cuts, len(power)]) / LEVEL_RATE
    return tuple(Passage(a, b, kind) for (a, b), kind in zip(pairwise(edges.tolist()), kinds, strict=True) if b > a)


def _likeliest(fit: np.ndarray, change_costs: np.ndarray) -> np.ndarray:
    total, back, states = fit[0], [], np.arange(fit.shape[1])
    for row, cost in zip(fit[1:], change_costs, strict=True):
        routes = total - np.where(states[:, None] * states, cost, _EDGE_COST) * (states[:, None] != states)
        back.append(routes.argmax(axis=1))
        total = routes.max(axis=1) + row
    path = [total.argmax()]
    for pointers in reversed(back):
        path.append(pointers[path[-1]])
    return np.array(path[::-1])


def _named(kind: str | None, beliefs: np.ndarray) -> str | None:
    own = beliefs.sum(axis=0) * (np.array(_EXPLAINS[kind]) == 1)
    shares = dict(zip(KINDS, own / (own.sum() + 1e-9), strict=True))
    return next((name for name, least in _SURELY.get(kind or "", {}).items() if shares[name] >= least), kind)


def _cut(power: np.ndarray, edge: int, step: int, before: str | None, after: str | None) -> int:
    """Return the quietest moment near an edge between excerpts. Music is given the benefit of the doubt."""
    first, end = edge - (step if after else 0), edge + (step if before else 0)
    return first + int(power[first : end + 1].argmin())


def _smoothed(power: np.ndarray, seconds: float) -> np.ndarray:
    width = round(seconds * LEVEL_RATE)
    return np.convolve(np.pad(power, (width // 2, (width - 1) // 2), "edge"), np.full(width, 1 / width), "valid")


def _decibels(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(power + 1e-20)
