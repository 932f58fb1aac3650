"""The recording as a sparse sum of shifted atoms, solved in overlapping windows (Cogliati 2018, 3.3)."""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated, TypedDict, Unpack

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from amtflow.core.settings import Count, Positive, Range, Share
from amtflow.core.signals.waveforms import Impulses, Waveform, WaveformDictionary
from amtflow.dsp.nnls import solve_nnls
from amtflow.dsp.tonality import has_tone
from amtflow.estimate.sparse.convolution import solve_sparse_code, unit_norm

Step = Annotated[float, Range(0.1, 30)]
Margin = Annotated[float, Range(0.05, 10)]

_SPECTRUM_S = 0.185  # long enough to tell bass keys apart
_NNLS_ITERATIONS = 60
_LEVEL_S = 0.04
_LEAST_PEAK = 0.01  # share of a window's highest peak under which peaks are not worth storing


class Coding(TypedDict):
    """The settings of sparse coding, which the variants that build on it share. `sparse_code.yaml` explains them."""

    sparsity: Positive
    iterations: Count
    tolerance: Share
    step_s: Step
    margin_s: Margin
    key_share: Share
    silence_db: Positive
    threads: Count


def sparse_code(frames: Waveform, dictionary: WaveformDictionary, **coding: Unpack[Coding]) -> Impulses:
    """Solve every `step_s` with `margin_s` on each side, at a peak of 1, for the keys that sound there."""
    rate, atoms = frames.sample_rate, dictionary.atoms
    step, margin = round(coding["step_s"] * rate), round(coding["margin_s"] * rate)
    size = fft.next_fast_len(max(step + 2 * margin, 2 * atoms.shape[1]), real=True)
    spectra, finder = fft.rfft(atoms, size), KeyFinder(atoms, rate)

    def peaks_from(start: int) -> np.ndarray:
        signal = faded_window(frames.samples, start - margin, size, fade=margin // 2)
        scale = np.abs(signal).max()
        if scale <= 10 ** (-coding["silence_db"] / 20):
            return np.empty((4, 0))
        keys, strength = finder.sounding(signal / scale, coding["key_share"])
        if not len(keys):
            return np.empty((4, 0))
        code = solve(signal / scale, spectra[keys], strength, coding["sparsity"], coding)
        row, time = _peaks(code, margin, margin + min(step, len(frames.samples) - start))
        level = _levels(code, spectra[keys], row, time, span=round(_LEVEL_S * rate))
        return np.array([start - margin + time, keys[row], scale * code[row, time], scale * level])

    # An impulse just before the first sample would be lost, so the first step begins a little early.
    starts = range(-round(_LEVEL_S * rate), len(frames.samples), step)
    with ThreadPoolExecutor(min(coding["threads"], os.cpu_count() or 1)) as pool:
        sample, key, height, level = np.concatenate(list(pool.map(peaks_from, starts)), axis=1)
    pitch = dictionary.lowest_pitch + key.astype(int)
    return Impulses(rate, 1, frames.duration_s, sample.astype(int), pitch, height, level, np.zeros(len(sample)))


def solve(signal: np.ndarray, spectra: np.ndarray, strength: np.ndarray, sparsity: float, coding: Coding) -> np.ndarray:
    return solve_sparse_code(
        signal, spectra, strength, sparsity=sparsity, iterations=coding["iterations"], tolerance=coding["tolerance"]
    )


class KeyFinder:
    """Finds the keys that sound in a window, by least squares on the spectra of the atoms' attacks."""

    def __init__(self, atoms: np.ndarray, sample_rate: int) -> None:
        self._width = fft.next_fast_len(round(_SPECTRUM_S * sample_rate), real=True)
        attacks = np.pad(atoms, ((0, 0), (self._width // 4, 2 * self._width)))[:, : self._width * 7 // 4]
        self._templates = unit_norm(np.sqrt(self._magnitudes(attacks)).mean(axis=1))
        self._gram = self._templates @ self._templates.T

    def sounding(self, signal: np.ndarray, share: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the atoms down to `share` of the strongest, in order, and their shares. Noise alone has none."""
        magnitude = self._magnitudes(signal)
        magnitude = magnitude[has_tone(magnitude)]
        correlation = np.sqrt(magnitude) @ self._templates.T
        strength = solve_nnls(self._gram, correlation, iterations=_NNLS_ITERATIONS).max(axis=0, initial=0)
        count = np.count_nonzero(strength >= share * strength.max()) if strength.any() else 0
        keys = np.argsort(-strength, kind="stable")[:count]
        return keys, strength[keys] / strength.max()

    def _magnitudes(self, samples: np.ndarray) -> np.ndarray:
        pieces = sliding_window_view(samples, self._width, axis=-1)[..., :: self._width // 4, :]
        return np.abs(fft.rfft(pieces * np.hanning(self._width).astype(np.float32)))


def faded_window(samples: np.ndarray, start: int, size: int, *, fade: int) -> np.ndarray:
    """Copy `size` samples, with zeros beyond the recording. The ends fade, as circular convolution joins them."""
    piece = samples[max(start, 0) : max(start + size, 0)]
    window = np.zeros(size, np.float32)
    window[max(-start, 0) :][: len(piece)] = piece
    ramp = np.linspace(0, 1, fade, dtype=np.float32)
    window[:fade] *= ramp
    window[-fade:] *= ramp[::-1]
    return window


def _peaks(code: np.ndarray, first: int, last: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the row and time of the positive local maxima from `first` up to `last`."""
    before, here, after = (code[:, first + shift : last + shift] for shift in (-1, 0, 1))
    row, time = np.nonzero((here > max(0, _LEAST_PEAK * code.max())) & (here > before) & (here >= after))
    return row, first + time


def _levels(code: np.ndarray, spectra: np.ndarray, row: np.ndarray, time: np.ndarray, *, span: int) -> np.ndarray:
    """Measure each key's own sound, since a note's impulse spreads over several peaks and its height says little."""
    energy = np.cumsum(np.square(fft.irfft(fft.rfft(code) * spectra, code.shape[1])), axis=1, dtype=float)
    return np.sqrt((energy[row, time + span] - energy[row, time]) / span)
