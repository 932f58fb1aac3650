"""The planes that the note network sees: spectra and the solver's activations, relative to the local level."""

from dataclasses import dataclass

import numpy as np

from amtflow.core.pitch import KEYS
from amtflow.core.pitch_spectrogram import (
    BINS_PER_KEY,
    SEMITONES,
    SILENCE_DB,
    STEPS_PER_DB,
    PitchSpectrogram,
    to_magnitude,
)
from amtflow.dsp.templates import Templates
from amtflow.models.scorer.planes import change
from amtflow.models.scorer.scene import local_level

HOPS = 2  # of the analysis in one step of the network
PLANES = HOPS * (2 * BINS_PER_KEY + 1) + 3

_KNEE_DB = 54  # under the local level: above it a plane is logarithmic, and below it linear
_LEVELS = np.arange(-100 * STEPS_PER_DB, 20 * STEPS_PER_DB)
_COMPRESSED = (np.log1p(10 ** ((_LEVELS / STEPS_PER_DB + _KNEE_DB) / 20)) / 3).astype(np.float32)
_ACTIVATION_GAIN = 8
_SILENT_DB = 70  # under the loudest passage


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
        frames, level, loudest = self.frames, self.level[span.start : span.stop, None], self.level.max()
        assert frames.surprise is not None
        planes, filled = np.zeros((PLANES, len(level), SEMITONES), np.float32), 0
        for hop in range(HOPS):
            rows = np.minimum(np.array(span) * HOPS + hop, len(frames.fine) - 1)
            for levels in (frames.fine, frames.surprise, frames.quick):
                values = _COMPRESSED.take(levels[rows] - (level + _LEVELS[0]), mode="clip")
                if (bins := levels.shape[1] // SEMITONES) > 1:  # each key gets the bins on both sides of its own
                    values = np.pad(values[:, : -(bins // 2)], ((0, 0), (bins // 2, 0)))
                planes[filled : filled + bins] = values.reshape(len(level), SEMITONES, bins).transpose(2, 0, 1)
                filled += bins
        magnitude = to_magnitude(frames.fine[rows], templates.power, reference=loudest)
        gain = _ACTIVATION_GAIN / to_magnitude(level, templates.power, reference=loudest)
        for plane, target in zip(planes[filled:], (magnitude, np.maximum(change(magnitude, 1), 0)), strict=False):
            plane[:, :KEYS] = np.log1p(gain * templates.solve(target, pca_variance=pca_variance, iterations=iterations))
        planes[-1] = (loudest - level) / (30 * STEPS_PER_DB)
        return planes
