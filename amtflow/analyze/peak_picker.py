"""What the analyses that give `SpectralPeaks` share: framing, telling peaks from noise, and keeping the strongest."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from amtflow.core.audio import Audio, frame_batches
from amtflow.core.settings import Range
from amtflow.core.signals.peaks import SpectralPeaks

Decibels = Annotated[float, Range(0, 120)]

_BAND_HZ = 1400  # wide enough that the partials of a bass note do not raise their own noise floor
_PASSBAND = 0.45  # the share of a recording's sample rate that resampling leaves untouched


@dataclass
class PeakPicker:
    """Call `add` once for each batch from `frames`, and then `peaks`. A sinusoid's power is near A² / 4."""

    audio: Audio
    sample_rate: int
    hop: int
    fft_size: int
    highest_hz: float
    above_floor_db: float
    range_db: float
    silence_db: float
    max_peaks: int
    _tables: list[np.ndarray] = field(default_factory=list, init=False)
    _treble: list[np.ndarray] = field(default_factory=list, init=False)
    _greatest_sample: float = field(default=0.0, init=False)

    @property
    def bin_hz(self) -> float:
        return self.sample_rate / self.fft_size

    @property
    def bins(self) -> int:
        """How many bins to search. The empty ones above a recording's own band would lower the noise floor."""
        top_hz = min(self.highest_hz, _PASSBAND * min(self.sample_rate, self.audio.sample_rate))
        return max(3, int(top_hz / self.bin_hz))

    def frames(self, window: int) -> Iterator[np.ndarray]:
        """Yield batches of frames, each less its mean."""
        start = max(0, (window - self.hop) // 2 - 1)
        for frames in frame_batches(self.audio.blocks(self.sample_rate), window=window, hop=self.hop):
            middle = frames[:, start : start + self.hop + 1]
            self._treble.append(np.abs(np.diff(middle, axis=1)).sum(axis=1))
            self._greatest_sample = max(self._greatest_sample, float(np.abs(middle).max()))
            yield frames - frames.mean(axis=1, keepdims=True)

    def significant(self, power: np.ndarray) -> np.ndarray:
        """Mark the bins that stand out of the noise, and are within `range_db` of their frame's greatest.

        The noise floor is the geometric mean of a bin's band. Rumble rises steeply within the lowest band, so there
        the floor is at least the geometric mean from 0 Hz to twice the bin's frequency.
        """
        log_power = np.log(power + np.finfo(np.float32).tiny)
        edges = np.linspace(0, self.bins, max(1, round(self.bins * self.bin_hz / _BAND_HZ)) + 1).astype(int)
        widths = np.diff(edges)
        floor = np.repeat(np.add.reduceat(log_power, edges[:-1], axis=1) / widths.astype(np.float32), widths, axis=1)
        centred = np.cumsum(log_power[:, : widths[0]], axis=1)[:, ::2] / np.arange(1, widths[0] + 1, 2, dtype="float32")
        low = slice(centred.shape[1])
        floor[:, low] = np.maximum(floor[:, low], centred)
        nepers = np.log(10, dtype=np.float32) / 10
        weakest = log_power.max(axis=1, keepdims=True) - nepers * self.range_db
        return log_power > np.maximum(floor + nepers * self.above_floor_db, weakest)

    def add(self, row: np.ndarray, fractional_bin: np.ndarray, power: np.ndarray) -> None:
        """Keep the strongest peaks of each row of the current batch."""
        order = np.lexsort((-power, row))
        rank = np.arange(len(row)) - np.searchsorted(row[order], row[order])
        order, rank = order[rank < self.max_peaks], rank[rank < self.max_peaks]
        table = np.zeros((2, len(self._treble[-1]), self.max_peaks), np.float32)
        table[:, row[order], rank] = fractional_bin[order] * self.bin_hz, power[order]
        self._tables.append(table)

    def peaks(self) -> SpectralPeaks:
        """Return all the peaks within `silence_db` of the recording's greatest sample."""
        hz, power = np.concatenate(self._tables, axis=1)
        silent = power < self._greatest_sample**2 * 10 ** (-self.silence_db / 10)
        hz[silent] = power[silent] = 0
        return SpectralPeaks(self.sample_rate, self.hop, self.audio.duration_s, hz, power, np.concatenate(self._treble))
