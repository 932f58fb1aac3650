"""Peaks of the odd DFT under a sine window, with fractional frequencies (Berol, Storck and Wenske 2004)."""

from typing import Annotated, Literal

import numpy as np

from amtflow.analyze.peak_picker import Decibels, PeakPicker
from amtflow.core.audio import Audio
from amtflow.core.settings import Positive, Range, SampleRate
from amtflow.core.signals.peaks import SpectralPeaks

MAIN_LOBE_EXPONENT = 1.37  # the paper's G: the value of least greatest error on pure tones, which a test refits


def odd_dft_peaks(
    audio: Audio,
    *,
    sample_rate: SampleRate,
    frame_size: Literal[1024, 2048],
    highest_hz: Positive,
    above_floor_db: Decibels,
    range_db: Decibels,
    silence_db: Decibels,
    max_peaks: Annotated[int, Range(1, 256)],
) -> SpectralPeaks:
    hop = frame_size // 2
    picker = PeakPicker(
        audio, sample_rate, hop, frame_size, highest_hz, above_floor_db, range_db, silence_db, max_peaks
    )
    for frames in picker.frames(frame_size):
        power = np.abs(odd_dft(frames)[:, : picker.bins]) ** 2
        below, centre, above = power[:, :-2], power[:, 1:-1], power[:, 2:]
        peak = np.nonzero(picker.significant(power)[:, 1:-1] & (centre > below) & (centre >= above))
        fraction = bin_fraction(np.sqrt(below[peak]), np.sqrt(above[peak]), MAIN_LOBE_EXPONENT)
        lobe = below[peak] + centre[peak] + above[peak]  # unlike the centre alone, the same wherever the tone lies
        picker.add(peak[0], peak[1] + 1 + fraction, lobe)
    return picker.peaks()


def odd_dft(frames: np.ndarray) -> np.ndarray:
    """Transform each row under a sine window. Bin k is centred on k + 1/2 cycles a frame."""
    size = frames.shape[1]
    n = np.arange(size)
    taper = np.sin(np.pi * (n + 0.5) / size) * np.exp(-1j * np.pi * n / size)
    return np.fft.fft(frames * taper.astype(np.complex64), norm="forward")[:, : size // 2]


def bin_fraction(below: np.ndarray, above: np.ndarray, exponent: float) -> np.ndarray:
    """Return where in its bin a sinusoid lies, from 0 to 1, given the magnitudes of the two neighbouring bins."""
    low, high = below ** (1 / exponent), above ** (1 / exponent)
    return 3 / np.pi * np.arctan2(np.sqrt(3) * high, high + 2 * low)
