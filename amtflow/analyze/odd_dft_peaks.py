"""Peaks of the odd DFT under a sine window, with fractional frequencies (Berol, Storck and Wenske 2004)."""

from typing import Annotated, Literal

import numpy as np

from amtflow.core.audio import Audio, frame_batches
from amtflow.core.peaks import SpectralPeaks, significant, strongest, treble_level, usable_bins
from amtflow.core.settings import NonNegative, Positive, Range, SampleRate

MAIN_LOBE_EXPONENT = 1.37  # the paper's G: the value of least greatest error on pure tones, which a test refits


def odd_dft_peaks(
    audio: Audio,
    *,
    sample_rate: SampleRate,
    frame_size: Literal[1024, 2048],
    highest_hz: Positive,
    above_floor_db: Annotated[float, Range(0, 200)],
    range_db: NonNegative,
    max_peaks: Annotated[int, Range(1, 256)],
) -> SpectralPeaks:
    hop, bin_hz = frame_size // 2, sample_rate / frame_size
    bins = usable_bins(audio, sample_rate, bin_hz, highest_hz)
    tables, treble = [], []
    for frames in frame_batches(audio.blocks(sample_rate), window=frame_size, hop=hop):
        power = np.abs(odd_dft(frames - frames.mean(axis=1, keepdims=True))[:, :bins]) ** 2
        below, centre, above = power[:, :-2], power[:, 1:-1], power[:, 2:]
        stands_out = significant(power, bin_hz, above_floor_db=above_floor_db, range_db=range_db)[:, 1:-1]
        peak = np.nonzero(stands_out & (centre > below) & (centre >= above))
        fraction = bin_fraction(np.sqrt(below[peak]), np.sqrt(above[peak]), MAIN_LOBE_EXPONENT)
        lobe = below[peak] + centre[peak] + above[peak]  # unlike the centre alone, the same wherever the tone lies
        tables.append(strongest(peak[0], (peak[1] + 1 + fraction) * bin_hz, lobe, (len(frames), max_peaks)))
        treble.append(treble_level(frames, hop))
    hz, power = np.concatenate(tables, axis=1)
    return SpectralPeaks(sample_rate, hop, audio.duration_s, hz, power, np.concatenate(treble))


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
