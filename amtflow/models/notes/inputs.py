"""The planes that the note network sees: spectra and the solver's activations, relative to the local level."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from amtflow.core.pitch import KEYS
from amtflow.core.signals.pitch_spectrogram import (
    BINS_PER_KEY,
    SEMITONES,
    SILENCE_DB,
    STEPS_PER_DB,
    PitchSpectrogram,
    to_magnitude,
)
from amtflow.dsp.logistic import rectify
from amtflow.dsp.patches import change
from amtflow.dsp.templates import Templates

HOPS = 2  # of the analysis in one step of the network
_SPECTRA = 2 * BINS_PER_KEY + 1  # planes for each hop: of `fine`, `surprise` and `quick`
PLANES = HOPS * _SPECTRA + 3  # the last are the activations, their rise, and the loudness

_KNEE_DB = 54  # under the local level: above it a plane is logarithmic, and below it linear
_LEVELS = np.arange(-100 * STEPS_PER_DB, 20 * STEPS_PER_DB)
_COMPRESSED = (np.log1p(10 ** ((_LEVELS / STEPS_PER_DB + _KNEE_DB) / 20)) / 3).astype(np.float32)
_ACTIVATION_GAIN = 8
_SILENT_DB = 70  # under the loudest passage
_LEVEL_REACH = 64  # frames
_QUIETEST_PASSAGE_DB = 45  # the local level goes no lower under the loudest frame, so that pauses stay pauses
_LOWEST_LEVEL_DB = SILENCE_DB + 120
_UNSTEADY_SHARE = 0.1  # of a ringing partial, which its phase does not predict
_TILE = 64  # steps, few enough to stay in the processor's cache


@dataclass(frozen=True)
class Inputs:
    """A whole recording, from which any span's planes can be made."""

    frames: PitchSpectrogram
    level: np.ndarray  # (steps,), in the spectrogram's units

    @staticmethod
    def of(frames: PitchSpectrogram) -> "Inputs":
        return Inputs(frames, np.rint(local_level(frames.fine.max(axis=1))[::HOPS]).astype(np.int32))

    def __len__(self) -> int:
        return len(self.level)

    def seconds(self, step: np.ndarray) -> np.ndarray:
        return (step * HOPS + (HOPS - 1) / 2) * self.frames.hop_s

    def steps(self, seconds: np.ndarray) -> np.ndarray:
        return (seconds / self.frames.hop_s - (HOPS - 1) / 2) / HOPS

    def audible(self, *, gap: int) -> list[range]:
        """Return the spans of steps that hold sound, parted only by silences of over `gap` steps."""
        floor = max(self.level.max() - _SILENT_DB * STEPS_PER_DB, SILENCE_DB * STEPS_PER_DB)
        steps = np.flatnonzero(self.frames.fine[::HOPS].max(axis=1) > floor)
        runs = np.split(steps, np.flatnonzero(np.diff(steps) > gap) + 1)
        return [range(max(0, run[0] - 1), min(len(self), run[-1] + 2)) for run in runs if len(run)]

    def planes(self, span: range, templates: Templates, *, pca_variance: float, iterations: int) -> np.ndarray:
        """Return (PLANES, steps, SEMITONES). The first and last steps lack the activations' rise."""
        level, loudest = self.level[span.start : span.stop, None], self.level.max()
        planes = np.zeros((len(span), PLANES, SEMITONES), np.float32)
        rows = np.minimum(np.array(span)[:, None] * HOPS + np.arange(HOPS), len(self.frames.fine) - 1)
        for start in range(0, len(span), _TILE):
            part = slice(start, start + _TILE)
            self._fill_spectra(planes[part, :-3].reshape(-1, HOPS, _SPECTRA, SEMITONES), rows[part], level[part])
        magnitude = to_magnitude(self.frames.fine[rows[:, -1]], templates.power, reference=loudest)
        gain = _ACTIVATION_GAIN / to_magnitude(level, templates.power, reference=loudest)
        for plane, target in ((-3, magnitude), (-2, rectify(change(magnitude, 1)))):
            activations = templates.solve(target, pca_variance=pca_variance, iterations=iterations)
            planes[:, plane, :KEYS] = np.log1p(gain * activations)
        planes[:, -1] = (loudest - level) / (30 * STEPS_PER_DB)
        return planes.swapaxes(0, 1)

    def _fill_spectra(self, planes: np.ndarray, rows: np.ndarray, level: np.ndarray) -> None:
        """Fill (steps, HOPS, _SPECTRA, SEMITONES). Each key gets its own bin and those on both sides of it."""
        frames, zero = self.frames, level[..., None] + _LEVELS[0]
        surprise = _level_change(frames, rows) if frames.surprise is None else frames.surprise[rows]
        for first, levels in ((0, frames.fine[rows]), (BINS_PER_KEY, surprise)):
            values = _COMPRESSED.take(levels - zero, mode="clip")
            planes[:, :, first, 1:] = values[..., 2:-1:BINS_PER_KEY]
            planes[:, :, first + 1] = values[..., ::BINS_PER_KEY]
            planes[:, :, first + 2] = values[..., 1::BINS_PER_KEY]
        planes[:, :, -1] = _COMPRESSED.take(frames.quick[rows] - zero, mode="clip")


def local_level(peak: np.ndarray) -> np.ndarray:
    """Smooth each frame's loudest level over the second to either side."""
    span = 2 * _LEVEL_REACH + 1
    top = sliding_window_view(np.pad(peak, _LEVEL_REACH, "edge"), span).max(axis=1)
    floor = max(int(peak.max()) - _QUIETEST_PASSAGE_DB * STEPS_PER_DB, _LOWEST_LEVEL_DB * STEPS_PER_DB)
    padded = np.pad(np.maximum(top, floor), _LEVEL_REACH, "edge")
    return np.convolve(padded, np.full(span, 1 / span), "valid").astype(np.float32)


def _level_change(frames: PitchSpectrogram, rows: np.ndarray) -> np.ndarray:
    """Stand in for `surprise` where the analysis left out the phase."""
    now, before = (to_magnitude(frames.fine[each], 1) for each in (rows, np.maximum(rows - 1, 0)))
    return (20 * STEPS_PER_DB * np.log10(np.abs(now - before) + _UNSTEADY_SHARE * now)).astype(np.int32)
