"""Beats and bar lines from the network's beliefs, by dynamic programming over tempo and place in the bar."""

import numpy as np

from amtflow.core.beats import Beats
from amtflow.dsp.sequences import local_mean, shifted
from amtflow.models.song.cues import SongCues

_TEMPOS = (55, 200)  # beats a minute
_BEATS_PER_BAR = (3, 4)
_PLACE = np.concatenate([np.arange(count) for count in _BEATS_PER_BAR])  # in the bar, of each state
_TEMPO_COST = 40.0  # in log odds, for a change of the beat's length by a factor of e, beyond the steps' own rounding
_ODD_BAR_COST = 9.0  # for a bar that ends early, or a change of metre
_OFF_BEAT = 0.1  # the belief in a beat at which placing one there neither gains nor loses
_SURE_REACH = 8  # beats to either side, over which the belief in them is averaged
_FEWEST = 8  # beats


def heard_beats(cues: SongCues, *, threshold: float) -> Beats | None:
    """Return the beats from the first to the last sure one, if most between them are believed above `threshold`."""
    steps, places = _best_path(cues)
    belief = np.max([shifted(cues.beat, by) for by in (-1, 0, 1)], axis=0)[steps]
    sure = (local_mean(belief, _SURE_REACH) > threshold) if len(steps) else np.zeros(0, bool)
    firm = np.flatnonzero(sure & (belief > threshold / 2))
    if len(firm) < _FEWEST or sure[firm[0] : firm[-1]].mean() < 0.7:
        return None
    near = (steps[firm, None] + np.arange(-1, 2)).clip(0, len(cues.beat) - 1)
    seconds = np.average(near, axis=1, weights=cues.beat[near] + 1e-3) * cues.hop_s
    kept = np.arange(firm[0], firm[-1] + 1)  # those in a break are spaced evenly
    return Beats(np.interp(kept, firm, seconds), places[kept] == 0)


def _best_path(cues: SongCues) -> tuple[np.ndarray, np.ndarray]:
    """Return each beat's step and its place in the bar. A state is a beat's step, its length so far, and its place."""
    lengths = np.arange(round(60 / _TEMPOS[1] / cues.hop_s), round(60 / _TEMPOS[0] / cues.hop_s) + 1)
    change = np.abs(lengths[:, None] - lengths)
    tempo_cost = (_TEMPO_COST * np.maximum(change - 0.8, 0) / np.minimum.outer(lengths, lengths)).astype(np.float32)
    follows = (np.arange(len(_PLACE))[:, None] - np.arange(len(_PLACE)) == 1) & (_PLACE > 0)[:, None]
    bar_cost = np.where(follows, 0, np.where(_PLACE == 0, _ODD_BAR_COST, np.inf)[:, None]).astype(np.float32)
    bar_cost[np.flatnonzero(_PLACE == 0), np.cumsum(_BEATS_PER_BAR) - 1] = 0
    beat = cues.beat.clip(0.01, 0.99)
    line = (cues.downbeat / beat).clip(0.02, 0.98)
    bar_gain = np.sqrt(beat)[:, None] * np.where(
        _PLACE == 0, np.log(line * 4)[:, None], np.log((1 - line) * 4 / 3)[:, None]
    )
    gain = np.log(beat / _OFF_BEAT)[:, None] + bar_gain

    # `ready[t, n, p]` is the best score of a beat at step t, given that the next is `lengths[n]` later, at place p.
    ready = np.zeros((lengths[-1] + len(beat), len(lengths), len(_PLACE)), np.float32)

    def arriving(steps: np.ndarray) -> np.ndarray:
        return ready[lengths[-1] + steps[:, None] - lengths, np.arange(len(lengths))] + gain[steps, None]

    for steps in np.split(np.arange(len(beat)), range(lengths[0], len(beat), lengths[0])):
        scores = (arriving(steps).astype(np.float32).transpose(2, 1, 0)[:, None] - bar_cost.T[..., None, None]).max(
            axis=0
        )
        ready[lengths[-1] + steps] = (
            (scores.swapaxes(0, 1)[:, None] - tempo_cost[..., None, None]).max(axis=0).transpose(2, 0, 1)
        )
    last = np.arange(max(0, len(beat) - lengths[-1]), len(beat))
    at, length, place = np.unravel_index(arriving(last).argmax(), (len(last), *ready.shape[1:]))
    path = [(last[at], place)]
    while (step := path[-1][0] - lengths[length]) >= 0:
        scores = arriving(np.array([step]))[0] - tempo_cost[length, :, None] - bar_cost[place]
        length, place = np.unravel_index(scores.argmax(), scores.shape)
        path.append((step, place))
    steps, states = np.array(path[::-1]).T
    return steps, _PLACE[states]
