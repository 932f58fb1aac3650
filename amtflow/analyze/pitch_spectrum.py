"""Two spectrograms on the recording's own tuning: a long window to tell pitches apart, a short one to time attacks."""

from typing import Annotated

import numpy as np

from amtflow.core.audio import Audio, frame_batches
from amtflow.core.pitch import LOWEST_KEY, hz_to_midi, midi_to_hz
from amtflow.core.pitch_spectrogram import BINS_PER_KEY, SEMITONES, SILENCE_DB, STEPS_PER_DB, PitchSpectrogram
from amtflow.core.settings import Range, SampleRate

Samples = Annotated[int, Range(64, 32768)]

_TUNING_BAND_HZ = (150, 1600)  # above it, the stretched partials of piano strings read sharp
_TUNING_FRAME_STEP = 16
_TUNING_AGREEMENT = 0.12  # noise scatters its peaks evenly over the semitone, and stays under this


def pitch_spectrum(
    audio: Audio,
    *,
    sample_rate: SampleRate,
    window: Samples,
    short_window: Samples,
    hop: Samples,
    retune_cents: Annotated[float, Range(0, 50)],
) -> PitchSpectrogram:
    """Analyse at A = 440 Hz, and once more on the measured tuning if that is over `retune_cents` away."""
    windows = (window, min(short_window, window))
    fine, quick, cents = _analyse(audio, sample_rate, windows, hop, 0.0)
    if abs(cents) <= retune_cents:
        return PitchSpectrogram(sample_rate, hop, audio.duration_s, fine, quick, 0.0)
    del fine, quick
    fine, quick, _ = _analyse(audio, sample_rate, windows, hop, cents)
    return PitchSpectrogram(sample_rate, hop, audio.duration_s, fine, quick, cents)


class _Transform:
    """A Hann window, an FFT, and triangular filters that pool its power on the pitch axis."""

    def __init__(self, sample_rate: int, window: int, bins_per_key: int, cents: float) -> None:
        # Scaled forward, because that is the only way in which numpy's FFT stays in single precision.
        self.taper = (4 * np.hanning(window + 1)[:-1]).astype(np.float32)
        pitch = LOWEST_KEY + cents / 100 + np.arange(SEMITONES * bins_per_key) / bins_per_key
        centre = midi_to_hz(pitch) * window / sample_rate
        width = np.maximum(1, centre * (2 ** (1 / (12 * bins_per_key)) - 1))
        weights = np.maximum(0, 1 - np.abs(np.arange(window // 2 + 1)[:, None] - centre) / width).astype(np.float32)
        # The filters form a narrow band, so pooling them a few at a time skips most of the zeros.
        self.bands = []
        for group in np.array_split(weights, 2 * bins_per_key, axis=1):
            used = np.flatnonzero(group.any(axis=1))
            rows = slice(used.min(initial=len(group)), used.max(initial=0) + 1)
            self.bands.append((rows, np.ascontiguousarray(group[rows])))

    def power(self, frames: np.ndarray) -> np.ndarray:
        start = frames.shape[1] // 2 - len(self.taper) // 2
        magnitude = np.abs(np.fft.rfft(frames[:, start : start + len(self.taper)] * self.taper, norm="forward"))
        return np.square(magnitude, out=magnitude)

    def levels(self, power: np.ndarray) -> np.ndarray:
        pooled = np.hstack([power[:, rows] @ weights for rows, weights in self.bands])
        np.clip(pooled, 10 ** (SILENCE_DB / 10), 10 ** (-SILENCE_DB / 10), out=pooled)
        return np.rint(np.log(pooled) * np.float32(10 * STEPS_PER_DB / np.log(10))).astype(np.int16)


def _analyse(
    audio: Audio, sample_rate: int, windows: tuple[int, int], hop: int, cents: float
) -> tuple[np.ndarray, np.ndarray, float]:
    """Return both spectrograms on the tuning `cents`, and the tuning that the spectral peaks suggest."""
    long, short = (
        _Transform(sample_rate, windows[0], BINS_PER_KEY, cents),
        _Transform(sample_rate, windows[1], 1, cents),
    )
    fine, quick, votes = [], [], np.zeros(2, complex)
    for frames in frame_batches(audio.blocks(sample_rate), window=windows[0], hop=hop):
        power = long.power(frames)
        fine.append(long.levels(power))
        quick.append(short.levels(short.power(frames)))
        votes += _tuning_votes(power[::_TUNING_FRAME_STEP], sample_rate / windows[0])
    agreed = abs(votes[0]) > _TUNING_AGREEMENT * abs(votes[1])
    measured = round(float(np.angle(votes[0])) * 50 / np.pi, 1) if agreed else 0.0
    return np.concatenate(fine), np.concatenate(quick), measured


def _tuning_votes(power: np.ndarray, bin_hz: float) -> np.ndarray:
    """Sum the peaks as vectors whose angle is their place within the semitone. Return that, and their total length."""
    low, high = (round(hz / bin_hz) for hz in _TUNING_BAND_HZ)
    level = np.log(power[:, low:high] + 10 ** (SILENCE_DB / 10))
    below, middle, above = level[:, :-2], level[:, 1:-1], level[:, 2:]
    peak = (middle > below) & (middle > above) & (middle > level.max(axis=1, keepdims=True, initial=-np.inf) - 6)
    below, middle, above = (side[peak].astype(float) for side in (below, middle, above))
    place = np.nonzero(peak)[1] + low + 1 + 0.5 * (below - above) / (below - 2 * middle + above)
    weight = np.exp(middle / 4)
    return np.array([(weight * np.exp(2j * np.pi * hz_to_midi(place * bin_hz))).sum(), weight.sum()])
