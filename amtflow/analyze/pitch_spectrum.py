"""Two spectrograms on the recording's own tuning: a long window to tell pitches apart, a short one to time attacks."""

from collections import defaultdict
from typing import Annotated

import numpy as np

from amtflow.core.audio import Audio, frame_batches
from amtflow.core.pitch import LOWEST_KEY, hz_to_midi, midi_to_hz
from amtflow.core.settings import Range, SampleRate
from amtflow.core.signals.pitch_spectrogram import BINS_PER_KEY, SEMITONES, SILENCE_DB, STEPS_PER_DB, PitchSpectrogram

Samples = Annotated[int, Range(64, 32768)]

_TUNING_BAND_HZ = (150, 1600)  # above it, the stretched partials of piano strings read sharp
_TUNING_FRAME_STEP = 16
_TUNING_AGREEMENT = 0.12  # noise scatters its peaks evenly over the semitone, and stays under this
_FIRST_S, _OPENING_S = 0.001, 0.03
_FADED_DB = 12  # the first instant under the opening; a cut through music is hardly ever this far under


def pitch_spectrum(
    audio: Audio,
    *,
    sample_rate: SampleRate,
    window: Samples,
    short_window: Samples,
    hop: Samples,
    retune_cents: Annotated[float, Range(0, 50)],
    phase: bool = False,
    middle_window: Samples | None = None,
) -> PitchSpectrogram:
    """Analyse at A = 440 Hz, and once more on the measured tuning if that is over `retune_cents` away."""
    windows = [min(length, window) for length in (window, short_window, middle_window) if length]
    planes, cents, fades_in = _analyse(audio, sample_rate, windows, hop, 0.0, phase)
    if abs(cents) <= retune_cents:
        cents = 0.0
    else:
        del planes
        planes, _, _ = _analyse(audio, sample_rate, windows, hop, cents, phase)
    return PitchSpectrogram(sample_rate, hop, audio.duration_s, tuning_cents=cents, fades_in=fades_in, **planes)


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

    def spectrum(self, frames: np.ndarray) -> np.ndarray:
        start = frames.shape[1] // 2 - len(self.taper) // 2
        return np.fft.rfft(frames[:, start : start + len(self.taper)] * self.taper, norm="forward")

    def levels(self, power: np.ndarray) -> np.ndarray:
        pooled = np.hstack([power[:, rows] @ weights for rows, weights in self.bands])
        np.clip(pooled, 10 ** (SILENCE_DB / 10), 10 ** (-SILENCE_DB / 10), out=pooled)
        return np.rint(np.log(pooled) * np.float32(10 * STEPS_PER_DB / np.log(10))).astype(np.int16)


class _Ringing:
    """Predicts each frame from the two before it. A key struck again barely raises its partials, but shifts them."""

    def __init__(self, bins: int) -> None:
        self.last, self.directions = np.zeros((1, bins), np.complex64), np.zeros((2, bins), np.complex64)

    def error(self, spectrum: np.ndarray, magnitude: np.ndarray) -> np.ndarray:
        directions = np.concatenate([self.directions, spectrum * np.reciprocal(magnitude + np.float32(1e-18))])
        expected = np.conjugate(directions[:-2])
        expected *= directions[1:-1]
        expected[:1] *= self.last
        expected[1:] *= spectrum[:-1]
        self.last, self.directions = spectrum[-1:], directions[-2:]
        return np.subtract(spectrum, expected, out=expected)


def _power(spectrum: np.ndarray) -> np.ndarray:
    magnitude = np.abs(spectrum)
    return np.square(magnitude, out=magnitude)


def _analyse(
    audio: Audio, sample_rate: int, windows: list[int], hop: int, cents: float, phase: bool
) -> tuple[dict[str, np.ndarray], float, bool]:
    """Return the spectrogram's planes on the tuning `cents`, the peaks' own tuning, and `fades_in`."""
    long = _Transform(sample_rate, windows[0], BINS_PER_KEY, cents)
    shorter = {
        name: _Transform(sample_rate, window, bins_per_key, cents)
        for (name, bins_per_key), window in zip((("quick", 1), ("middle", BINS_PER_KEY)), windows[1:], strict=False)
    }
    planes = defaultdict[str, bytearray](bytearray)  # they grow in place; joining pieces takes twice the memory
    ringing, votes = _Ringing(windows[0] // 2 + 1), np.zeros(2, complex)
    fades_in = False
    for frames in frame_batches(audio.blocks(sample_rate), window=windows[0], hop=hop):
        if not planes:
            fades_in = _fades_in(frames[0, windows[0] // 2 :], sample_rate)
        spectrum = long.spectrum(frames)
        magnitude = np.abs(spectrum)
        if phase:
            planes["surprise"] += long.levels(_power(ringing.error(spectrum, magnitude))).data
        power = np.square(magnitude, out=magnitude)
        planes["fine"] += long.levels(power).data
        for name, transform in shorter.items():
            planes[name] += transform.levels(_power(transform.spectrum(frames))).data
        votes += _tuning_votes(power[::_TUNING_FRAME_STEP], sample_rate / windows[0])
    agreed = abs(votes[0]) > _TUNING_AGREEMENT * abs(votes[1])
    measured = round(float(np.angle(votes[0])) * 50 / np.pi, 1) if agreed else 0.0
    count = len(planes["quick"]) // (2 * SEMITONES)
    levels = {name: np.frombuffer(plane, np.int16).reshape(count, -1) for name, plane in planes.items()}
    return levels, measured, fades_in


def _fades_in(samples: np.ndarray, sample_rate: int) -> bool:
    first, opening = (np.square(samples[: round(seconds * sample_rate)]).mean() for seconds in (_FIRST_S, _OPENING_S))
    return bool(first * 10 ** (_FADED_DB / 10) < opening)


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
