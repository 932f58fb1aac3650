"""The bars and beats of a piece, and when each was played."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from amtflow.core.rhythm.ticks import bar_ticks, beat_ticks
from amtflow.core.score import Metre
from amtflow.dsp.sequences import running_median

TEMPO_REACH = 2  # beats each way: enough to pass over one that was lingered on, and the hurried one after it


@dataclass(frozen=True, eq=False)
class Timeline:
    """Whole bars from tick 0. `bars` and `beats` hold where each starts, and then where the last one ends."""

    metres: list[Metre]  # of each bar
    bars: np.ndarray
    beats: np.ndarray
    seconds: np.ndarray  # of each of `beats`

    @staticmethod
    def of(
        changes: Sequence[tuple[int, Metre]], end: float, seconds_at: Callable[[np.ndarray], np.ndarray]
    ) -> "Timeline":
        """Lay bars until past `end`. Each metre takes over at the first bar line at or after its tick."""
        metres, bars, beats, current = [], [0], [0], 0
        while bars[-1] <= end:
            while current + 1 < len(changes) and changes[current + 1][0] <= bars[-1]:
                current += 1
            metres.append(metre := changes[current][1])
            beats += range(bars[-1] + beat_ticks(metre), bars[-1] + bar_ticks(metre) + 1, beat_ticks(metre))
            bars.append(beats[-1])
        return Timeline(metres, np.array(bars), np.array(beats), seconds_at(np.array(beats)))

    def bar_of(self, ticks: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.bars[1:-1], ticks, side="right")

    def beat_of(self, ticks: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.beats[1:-1], ticks, side="right")

    def ticks_at(self, seconds: np.ndarray) -> np.ndarray:
        return np.interp(seconds, self.seconds, self.beats)

    def tick_s(self) -> np.ndarray:
        """Return the tempo around each beat, in seconds a tick."""
        return running_median(np.diff(self.seconds) / np.diff(self.beats), TEMPO_REACH)


class Section(NamedTuple):
    """A piece of its own, from this bar of the timeline on. If it swings, its eighths are already put straight."""

    bar: int
    swing: bool = False
    confidence: float | None = None  # the probability that its bars are counted rightly, unless they were stated


@dataclass(frozen=True, eq=False)
class Timing:
    """Where each note starts, in ticks that need not yet be whole."""

    timeline: Timeline
    start: np.ndarray
    loose: np.ndarray  # whether the note is an ornament or a stray, which has no place of its own in the rhythm
    doubt: np.ndarray  # about how many ticks `start` may be off
    stated: bool = False  # whether the timeline is the source file's own
    sections: tuple[Section, ...] = (Section(0),)
    alternatives: tuple[str, ...] = ()  # the readings that came close, each as the overrides that select it

    def __getitem__(self, rows: np.ndarray) -> "Timing":
        return replace(self, start=self.start[rows], loose=self.loose[rows], doubt=self.doubt[rows])


def extended(at: np.ndarray, known: np.ndarray, values: np.ndarray, slopes: tuple[float, float]) -> np.ndarray:
    """Interpolate, and go on beyond the two ends at the given slopes."""
    beyond = np.minimum(at - known[0], 0) * slopes[0] + np.maximum(at - known[-1], 0) * slopes[1]
    return np.interp(at, known, values) + beyond
