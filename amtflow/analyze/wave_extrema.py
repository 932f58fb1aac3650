"""The level, peaks and valleys of the low-passed waveform (McNab and Smith 1996, I.A and I.B)."""

from collections.abc import Iterable, Iterator

import numpy as np

from amtflow.core.audio import Audio, frame_batches
from amtflow.core.monophonic import WaveExtrema
from amtflow.core.settings import Count, Positive, SampleRate


def wave_extrema(
    audio: Audio, *, sample_rate: SampleRate, cutoff_hz: Positive, taps: Count, window: Count, hop: Count
) -> WaveExtrema:
    found: list[tuple[np.ndarray, np.ndarray]] = []
    filtered = _convolved(audio.blocks(sample_rate), low_pass(cutoff_hz / sample_rate, taps))
    batches = frame_batches(_noting_extrema(filtered, found), window=window, hop=hop, batch=1024)
    rms = np.concatenate([np.sqrt(np.einsum("ij,ij->i", batch, batch) / window) for batch in batches])
    position, height = map(np.concatenate, zip(*found, strict=True))
    return WaveExtrema(sample_rate, hop, audio.duration_s, position, height, rms)


def low_pass(cutoff: float, taps: int) -> np.ndarray:
    """Return the linear-phase filter nearest to an ideal one in least squares. `cutoff` is in cycles a sample."""
    kernel = np.sinc(2 * min(cutoff, 0.5) * (np.arange(taps) - (taps - 1) / 2))
    return (kernel / kernel.sum()).astype(np.float32)


def _convolved(blocks: Iterable[np.ndarray], kernel: np.ndarray) -> Iterator[np.ndarray]:
    """Filter a stream without delaying it."""
    pending = np.zeros(len(kernel) // 2, np.float32)
    for block in blocks:
        pending = np.concatenate([pending, block])
        if (ready := len(pending) - len(kernel) + 1) > 0:
            yield np.convolve(pending, kernel, "valid")
            pending = pending[ready:]
    yield np.convolve(np.pad(pending, (0, len(kernel))), kernel, "valid")


def _noting_extrema(blocks: Iterable[np.ndarray], found: list[tuple[np.ndarray, np.ndarray]]) -> Iterator[np.ndarray]:
    """Pass the blocks on, and add each one's extrema to `found`, placed between the samples by a parabola."""
    tail, start = np.array([-1e-30, 0], np.float32), -2  # rising at first, so that a peak comes first
    for block in blocks:
        wave = np.concatenate([tail, block])
        slope = np.diff(wave)
        turn = np.flatnonzero(np.diff(slope > 0))
        shift = slope[turn] / (slope[turn] - slope[turn + 1])
        found.append((start + 0.5 + turn + shift, wave[turn + 1] + (slope[turn] + slope[turn + 1]) * (shift - 0.5) / 4))
        tail, start = wave[-2:], start + len(block)
        yield block
