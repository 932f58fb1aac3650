"""What is known of a piece's bars beforehand. The network sees it, and the decoder obeys it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from amtflow.core.score import Metre
from amtflow.dsp.sequences import running_median
from amtflow.models.rhythm.shapes import SHAPES

_GAP = 1.75  # an interval this many times those around it may have a tap missing
_NEAR_S = 0.15  # beyond the first or last tap of a passage, onsets this near still belong to it


@dataclass(frozen=True, eq=False)
class Given:
    shape: Metre | None = None
    pulse_s: float | None = None  # of a quarter note, dotted in a compound shape
    pickup: float | None = None  # the shape's ticks from the first onset to the first bar line
    bars_s: np.ndarray | None = None  # when some bars begin
    beats_s: np.ndarray | None = None  # when some beats fall
    counts: Mapping[Metre, int] = field(default_factory=dict)  # the possible shapes, and the beats in each bar

    @property
    def shapes(self) -> tuple[Metre, ...]:
        return (self.shape,) if self.shape else tuple(self.counts) or SHAPES


class Phase(NamedTuple):
    """Where each onset lies between two taps."""

    known: np.ndarray
    share: np.ndarray  # of the way from one to the next
    interval_s: np.ndarray

    @staticmethod
    def of(seconds: np.ndarray, taps_s: np.ndarray | None) -> "Phase":
        if taps_s is None or len(taps_s) < 2:
            return Phase(np.zeros(len(seconds), bool), np.zeros(len(seconds)), np.ones(len(seconds)))
        interval_s = np.diff(taps_s)
        usual_s = running_median(np.r_[np.median(interval_s), interval_s, np.median(interval_s)], 2)[1:-1]
        index = (np.searchsorted(taps_s, seconds) - 1).clip(0, len(interval_s) - 1)
        since_s, until_s = seconds - taps_s[index], taps_s[index + 1] - seconds
        covered = (interval_s < _GAP * usual_s)[index] & (since_s >= 0) & (until_s >= 0)
        nearest_s = np.where(since_s < until_s, since_s, -until_s)
        share = np.where(covered, since_s / interval_s[index], nearest_s / usual_s[index] % 1)
        return Phase(
            covered | (np.abs(nearest_s) < _NEAR_S), share, np.where(covered, interval_s[index], usual_s[index])
        )
