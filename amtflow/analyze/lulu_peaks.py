"""Peaks of boxcar spectra, told from side lobes by LULU smoothing and sharpened by their phase advance.

After Matthaei 2004, 5.2.2 and appendices B and C.
"""

from typing import Annotated

import numpy as np

from amtflow.analyze.peak_picker import Decibels, PeakPicker
from amtflow.core.audio import Audio
from amtflow.core.settings import Count, Positive, Range, SampleRate
from amtflow.core.signals.peaks import SpectralPeaks


def lulu_peaks(
    audio: Audio,
    *,
    sample_rate: SampleRate,
    window: Annotated[int, Range(64, 16384)],
    hop: Count,
    smoothing_order: Annotated[int, Range(1, 7)],
    highest_hz: Positive,
    above_floor_db: Decibels,
    range_db: Decibels,
    silence_db: Decibels,
    max_peaks: Annotated[int, Range(1, 256)],
) -> SpectralPeaks:
    """The FFT is padded to `smoothing_order + 1` windows, which makes side lobes just narrow enough to be removed."""
    padding = smoothing_order + 1
    size = padding * window
    picker = PeakPicker(audio, sample_rate, hop, size, highest_hz, above_floor_db, range_db, silence_db, max_peaks)
    last: np.ndarray = np.zeros((1, picker.bins), np.complex64)
    for frames in picker.frames(window):
        spectra = np.fft.rfft(frames, size, norm="forward")[:, : picker.bins]
        before, last = np.concatenate([last, spectra[:-1]]), spectra[-1:]
        power = np.abs(spectra) ** 2
        row, column = plateau_peaks(lulu(power, smoothing_order), power)
        keep = picker.significant(power)[row, column]
        row, column = row[keep], column[keep]
        shift = _bin_shift(before[row, column], spectra[row, column], column, hop / size)
        # A shift beyond the main lobe does not come from a steady sinusoid at this peak.
        shift[np.abs(shift) >= padding / 2] = 0
        # The bin lies on the lobe's flank, up to 0.9 dB below its top: enough to upset a comparison of equal notes.
        gain = np.sinc(np.clip(shift, -0.5, 0.5) / padding) / padding
        picker.add(row, column + shift, power[row, column] / gain**2)
    return picker.peaks()


def lulu(rows: np.ndarray, order: int) -> np.ndarray:
    """Remove the upward and then the downward pulses of width 1 from each row, then of width 2, up to `order`."""
    for n in range(1, order + 1):
        padded = np.pad(rows, ((0, 0), (2 * n, 2 * n)), mode="edge")
        rows = _running(np.minimum, _running(np.maximum, _running(np.minimum, padded, n), 2 * n), n)
    return rows


def _running(choose: np.ufunc, rows: np.ndarray, reach: int) -> np.ndarray:
    """Choose among each `reach + 1` neighbours, which shortens the rows by `reach`."""
    for _ in range(reach):
        rows = choose(rows[:, :-1], rows[:, 1:])
    return rows


def plateau_peaks(smooth: np.ndarray, raw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return (row, column) of the greatest raw value on each plateau of `smooth` that is above both neighbours."""
    width = smooth.shape[1]
    slope = np.diff(smooth, axis=1, append=np.nan).ravel()  # NaN neither rises nor falls, so rows stay apart
    steps = np.flatnonzero(slope != 0)
    summit = np.flatnonzero((slope[steps[:-1]] > 0) & (slope[steps[1:]] < 0))
    best, end = steps[summit] + 1, steps[summit + 1]
    flat, position, open_ = raw.ravel(), best.copy(), np.arange(len(best))
    while len(open_ := open_[position[open_] < end[open_]]):
        position[open_] += 1
        higher = open_[flat[position[open_]] > flat[best[open_]]]
        best[higher] = position[higher]
    return np.divmod(best, width)


def _bin_shift(before: np.ndarray, after: np.ndarray, column: np.ndarray, hop_share: float) -> np.ndarray:
    """Return how many bins above `column` a sinusoid lies, from its phase in two successive frames."""
    turns = (np.angle(after) - np.angle(before)) / (2 * np.pi) - column * hop_share
    return (turns - np.rint(turns)) / hop_share
