"""Deciding whether playing is steady enough to be read by the clock.

Heavy syncopation can sound to the onset network like a plainer rhythm played unevenly. A reading that keeps strict time
and leaves far less unexplained is the better one, however unusual its rhythm.
"""

import numpy as np

from amtflow.core.score import Metre
from amtflow.core.ticks import QUARTER, SIXTEENTH, bar_ticks
from amtflow.dsp.sequences import window_sum
from amtflow.notate.beats.bar_evidence import Beliefs
from amtflow.notate.beats.bar_pointer import Path
from amtflow.notate.beats.clock import count_ticks
from amtflow.notate.beats.shapes import pulse_ticks

_REACH_S = 1.0  # long enough to span a syncopated figure, and too short for a steady tempo to drift
_LARGEST_ERROR_S = 0.3  # so that one fermata does not outweigh a page
_EXACT_S = 0.015  # an error that no other reading could clearly better
_BENT_S = 0.07  # an error that is no mere jitter
_MANY_ODD, _ODD_REACH = 3, 3  # so many, within so many onsets to either side, are more than a grace note
_STEADY_S = 0.035  # any playing comes nearly this close to some sixteenths and triplets
# Quick notes lie near some grid however they are played, if the clock bends to them. So the error as a share of the
# usual gap, and the spread of the log tempo, are measured against these, and must together stay under one.
_LOOSEST, _WIDEST_SWAY = 0.3, 0.07
_CLEARLY_LESS = 0.75  # of the free reading's error, unless only the strict one does without ornaments and fine values
_MORE_STRAYS = 0.03  # the share of onsets that strict time may explain away, as ornaments or by finer values


def timing_errors_s(ticks: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """Return how far each onset lies from where the onsets some way to either side would put it."""
    before = (np.searchsorted(seconds, seconds - _REACH_S) - 1).clip(0)
    after = np.searchsorted(seconds, seconds + _REACH_S).clip(max=len(seconds) - 1)
    share = (ticks - ticks[before]) / np.maximum(ticks[after] - ticks[before], 1)
    return np.abs(seconds - seconds[before] - share * (seconds[after] - seconds[before])).clip(max=_LARGEST_ERROR_S)


def unsure_ticks(path: Path, seconds: np.ndarray) -> np.ndarray:
    """Return the ticks near which the count may have slipped: the time bends, or several notes are off the grid."""
    odd = ~_plain(path) | (np.diff(path.onset, prepend=-1) > 1)
    crowded = window_sum(odd, np.arange(len(odd)), -_ODD_REACH, _ODD_REACH + 1) >= _MANY_ODD
    return path.ticks[crowded | (timing_errors_s(path.ticks, seconds[path.onset]) > _BENT_S)]


def in_strict_time(
    free: Path, shape: Metre, seconds: np.ndarray, beliefs: Beliefs, tick_s: float | None, *, anchored: bool
) -> Path | None:
    """Return the reading by the clock, if the playing is steady and the `free` reading leaves room for a better one.

    `tick_s` is the tempo, if it was given. If `anchored`, the first onset keeps its place in the bar. Else most do.
    """
    if _error_s(free, seconds) < _EXACT_S or np.ptp(free.metre):
        return None
    bar, tick_s = bar_ticks(shape), tick_s or float(np.median(free.tick_s))
    onset, ticks, tempos = count_ticks(seconds, beliefs, pulse_ticks(shape), int(free.ticks[0]), tick_s)
    if not anchored:
        _, own, others = np.intersect1d(onset, free.onset, return_indices=True)
        ticks += np.bincount((free.ticks[others] - ticks[own]) % bar).argmax()
        ticks -= ticks[0] // bar * bar
    strict = Path(free.score, onset, np.full(len(onset), free.metre[0]), ticks % bar, ticks, tempos)
    plain = _plain(strict).sum() >= _plain(free).sum() - _MORE_STRAYS * len(seconds)
    error_s = _error_s(strict, seconds)
    doubt = error_s / np.median(np.diff(seconds)) / _LOOSEST + np.log(tempos).std() / _WIDEST_SWAY
    return strict if plain and doubt < 1 and error_s < _STEADY_S else None


def clearly_better(strict: Path, free: Path, seconds: np.ndarray) -> bool:
    share = 1 if _plain(strict).sum() == len(seconds) > _plain(free).sum() else _CLEARLY_LESS
    return _error_s(strict, seconds) < share * _error_s(free, seconds)


def _error_s(path: Path, seconds: np.ndarray) -> float:
    return float(np.sqrt(np.mean(timing_errors_s(path.ticks, seconds[path.onset]) ** 2)))


def _plain(path: Path) -> np.ndarray:
    return (path.in_bar % SIXTEENTH == 0) | (path.in_bar % (QUARTER // 3) == 0)
