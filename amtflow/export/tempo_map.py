"""A MIDI tempo map under which a score's bar lines fall on a sequencer's, while time runs as in the recording.

MIDI's first bar begins at 0 s and the score's seldom does. So the map fills a pickup up to a whole bar, and puts
empty bars before the score, at whatever tempo fits the time that there is.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from amtflow.core.score import Score

TICKS_PER_QUARTER = 960

_SHORTEST_QUARTER_S = 60 / 900  # sequencers stop short of 1,000 beats a minute
_LONGEST_QUARTER_US = 2**24 - 1


@dataclass(frozen=True)
class TempoMap:
    """From `ticks[i]` on, a quarter note takes `quarter_us[i]`. The score begins `lead` quarter notes in."""

    ticks: np.ndarray
    quarter_us: np.ndarray
    lead: Fraction = Fraction(0)

    @staticmethod
    def of(score: Score | None) -> "TempoMap":
        """Follow the score's beats or, without one, keep to MIDI's default of 120 a minute."""
        if score is None:
            return TempoMap(np.array([0]), np.array([500_000]))
        lead = _lead(score)
        quarters, seconds = np.array(score.positions, float) + float(lead), np.array(score.seconds)
        # Beats that lie before the recording, or too near its start, give way to an even tempo up to the next one.
        reachable = (quarters > 0) & (seconds >= quarters * _SHORTEST_QUARTER_S)
        first = int(reachable.argmax()) if reachable.any() else -1
        ticks = np.rint(np.r_[0, quarters[first:]] * TICKS_PER_QUARTER).astype(int)
        quarter_us = 1e6 * TICKS_PER_QUARTER * np.diff(np.r_[0, seconds[first:]]) / np.maximum(np.diff(ticks), 1)
        quarter_us = np.rint(quarter_us).clip(1000, _LONGEST_QUARTER_US).astype(int)
        changes = np.diff(quarter_us, prepend=0) != 0
        return TempoMap(ticks[:-1][changes], quarter_us[changes], lead)

    def tick_of(self, position: Fraction) -> int:
        return round((position + self.lead) * TICKS_PER_QUARTER)

    def ticks_at(self, seconds: ArrayLike) -> np.ndarray:
        """Return the nearest ticks, by the rounded tempos that the file holds, so that no error builds up."""
        tick_s = self.quarter_us / (1e6 * TICKS_PER_QUARTER)
        starts = np.r_[0, np.cumsum(np.diff(self.ticks) * tick_s[:-1])]
        times = np.maximum(seconds, 0)
        span = np.searchsorted(starts, times, side="right") - 1
        return np.rint(self.ticks[span] + (times - starts[span]) / tick_s[span]).astype(int)


def _lead(score: Score) -> Fraction:
    """Return 0 if there is no time to fill the first bar. A pickup then stays a short bar."""
    bar, start_s = score.bars[0], score.seconds[0]
    missing = bar.metre.length - bar.length
    least = missing or bar.metre.length
    if start_s < least * _SHORTEST_QUARTER_S:
        return Fraction(0) if (bar.length * 16).denominator == 1 else missing
    quarter_s = float(np.median(np.diff(score.seconds) / np.diff(np.array(score.positions, float))))
    return max(least, missing + round((start_s / quarter_s - missing) / bar.metre.length) * bar.metre.length)
