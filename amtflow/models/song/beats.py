"""Beats and bar lines from the network's beliefs, by dynamic programming over tempo and place in the bar."""

import numpy as np

from amtflow.core.rhythm.beats import Beats
from amtflow.dsp.sequences import local_mean, shifted
from amtflow.models.song.cues import SongCues

_TEMPOS = (55, 200)  # beats a minute
_BEATS_PER_BAR = (3, 4)
_PLACE = np.concatenate([np.arange(count) for count in _BEATS_PER_BAR])  # in the bar, of each state
_TEMPO_COST = 40.0  # in log odds, for a change of the beat's length by a factor of e
_ROUNDING = 0.8  # steps of such a change that are free, since a steady tempo falls between whole steps
_ODD_BAR_COST = 9.0  # for a bar that ends early, or a change of metre
_BAR_WEIGHT = 0.5  # of the belief in each downbeat, since the bars of a song repeat their errors
_OPENING_GAIN = 4.5  # for a bar line at the first clear beat, which is where most songs have one
_OFF_BEAT = 0.2  # the belief in a beat at which placing one there neither gains nor loses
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
    """Return each beat's step and its place in the bar. A state is a beat's step, the gap before it, and its place."""
    gaps = np.arange(round(60 / _TEMPOS[1] / cues.hop_s), round(60 / _TEMPOS[0] / cues.hop_s) + 1)
    change = np.maximum(np.abs(gaps[:, None] - gaps) - _ROUNDING, 0) / np.minimum.outer(gaps, gaps)
    tempo_cost, bar_cost, gain = (
        each.astype(np.float32) for each in (_TEMPO_COST * change, _bar_costs(), _gains(cues))
    )
    # `leaving[t, g, p]` is the best score up to a beat at step t, if the next comes `gaps[g]` later, at the place p.
    leaving = np.zeros((gaps[-1] + len(gain), len(gaps), len(_PLACE)), np.float32)

    def arriving(steps: np.ndarray) -> np.ndarray:
        return leaving[gaps[-1] + steps[:, None] - gaps, np.arange(len(gaps))] + gain[steps, None]

    for steps in np.split(np.arange(len(gain)), range(gaps[0], len(gain), gaps[0])):  # none depends on another
        counted = (arriving(steps).T[:, None] - bar_cost.T[..., None, None]).max(axis=0)
        timed = (counted.swapaxes(0, 1)[:, None] - tempo_cost[..., None, None]).max(axis=0)
        leaving[gaps[-1] + steps] = timed.transpose(2, 0, 1)
    last = np.arange(max(0, len(gain) - gaps[-1]), len(gain))
    at, gap, place = np.unravel_index(arriving(last).argmax(), (len(last), *leaving.shape[1:]))
    path = [(last[at], place)]
    while (step := path[-1][0] - gaps[gap]) >= 0:
        scores = arriving(np.array([step]))[0] - tempo_cost[gap, :, None] - bar_cost[place]
        gap, place = np.unravel_index(scores.argmax(), scores.shape)
        path.append((step, place))
    steps, states = np.array(path[::-1]).T
    return steps, _PLACE[states]


def _gains(cues: SongCues) -> np.ndarray:
    """Return the log odds for a beat at each step and place. A faint beat says little about its place."""
    beat = cues.beat.clip(0.01, 0.99)[:, None]
    line = (cues.downbeat[:, None] / beat).clip(0.02, 0.98)
    gain = np.log(beat / _OFF_BEAT) + _BAR_WEIGHT * np.sqrt(beat) * np.log(
        np.where(_PLACE == 0, line / 0.25, (1 - line) / 0.75)
    )
    opening = np.argmax(beat > 2 * _OFF_BEAT)
    gain[opening : opening + 3, _PLACE == 0] += _OPENING_GAIN
    return gain


def _bar_costs() -> np.ndarray:
    """Return the cost of going to each row's place from each column's."""
    state = np.arange(len(_PLACE))
    cost = np.where((_PLACE == 0)[:, None], _ODD_BAR_COST, np.where(state[:, None] - state == 1, 0, np.inf))
    cost[_PLACE == 0, np.cumsum(_BEATS_PER_BAR) - 1] = 0
    return cost
