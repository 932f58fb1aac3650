"""A long window that resolves harmonics, beside a short one that resolves attacks and consonants."""

from typing import Annotated

import numpy as np

from amtflow.core.audio import Audio, frame_batches
from amtflow.core.settings import Count, Range
from amtflow.core.signals.monophonic import BAND_EDGES_HZ, DB_STEP, DualSpectrogram

_HIGHEST_BIN_HZ = 6000
_LEAST_POWER = 1e-24

Window = Annotated[int, Range(256)]


def dual_spectrum(
    audio: Audio, *, sample_rate: Annotated[int, Range(16000, 48000)], hop: Count, window: Window, short_window: Window
) -> DualSpectrogram:
    bin_hz = sample_rate / window
    short_window = min(short_window, window)
    middle = slice((window - short_window) // 2, (window + short_window) // 2)
    hz = np.fft.rfftfreq(short_window, 1 / sample_rate)
    corners = np.eye(len(BAND_EDGES_HZ))[1:-1]
    pool = np.array([np.interp(hz, BAND_EDGES_HZ, corner) for corner in corners], np.float32).T
    long_taper, short_taper = ((np.hanning(size + 1)[:-1] / size).astype(np.float32) for size in (window, short_window))
    parts = []
    for batch in frame_batches(audio.blocks(sample_rate), window=window, hop=hop, batch=64):
        bins = _power(batch * long_taper)[:, : int(_HIGHEST_BIN_HZ / bin_hz)]
        bands = _power(batch[:, middle] * short_taper) @ pool
        peak = np.maximum(np.maximum(bins.max(axis=1), bands.max(axis=1)), _LEAST_POWER)[:, None]
        parts.append((_steps(bins / peak), _steps(bands / peak), 10 * np.log10(peak[:, 0]), np.sqrt(bands.sum(axis=1))))
    return DualSpectrogram(sample_rate, hop, audio.duration_s, bin_hz, *map(np.concatenate, zip(*parts, strict=True)))


def _power(frames: np.ndarray) -> np.ndarray:
    # With a norm, numpy keeps to single precision, which is several times as fast.
    return np.abs(np.fft.rfft(frames, norm="ortho")) ** 2 * np.float32(frames.shape[1])


def _steps(share: np.ndarray) -> np.ndarray:
    return np.minimum(0.5 - 10 / DB_STEP * np.log10(share + _LEAST_POWER), 255).astype(np.uint8)
