"""A stretch of a recording as the scorer sees it: spectra and solver output, relative to the local level."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from amtflow.core.signals.pitch_spectrogram import BINS_PER_KEY, STEPS_PER_DB, PitchSpectrogram, to_magnitude
from amtflow.dsp.logistic import rectify
from amtflow.dsp.patches import Plane, change
from amtflow.dsp.templates import Templates
from amtflow.models.notes.inputs import local_level

MARGIN = 768  # frames of context on each side of a block: more than the longest note and all that it looks at
_BLOCK = 10240
_RISE = 2  # a rise is measured from this many frames before to as many after
_RANGE_DB = 60  # what lies further under the local level is not seen
_ACTIVATION_GAIN = 8
_PEAK_FLOOR = 0.16
_REGISTERS = 3


@dataclass(frozen=True)
class Scene:
    fine: Plane
    quick: Plane
    held: Plane  # activations that explain the spectrum
    struck: Plane  # activations that explain the spectrum's rise
    overall: np.ndarray  # (frames, 8): level, loudness in the piece, and rise and fall in three registers

    def __len__(self) -> int:
        return len(self.overall)

    def peaks(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the frame and key of every weak sign of an attack, in time order."""
        held = self.held.values
        sign = self.struck.values + 0.25 * rectify(change(held, _RISE))
        peak = sign > _PEAK_FLOOR
        for distance in range(1, _RISE + 1):
            peak[distance:] &= sign[distance:] > sign[:-distance]
            peak[:-distance] &= sign[:-distance] >= sign[distance:]
        frame, key = np.nonzero(peak)
        return frame, key


def scenes(
    frames: PitchSpectrogram, templates: Templates, *, pca_variance: float, iterations: int
) -> Iterator[tuple[Scene, int, range]]:
    """Yield overlapping scenes, each with its first frame in the recording and the frames that it answers for."""
    level = local_level(frames.fine.max(axis=1))
    loudest = level.max()
    for start in range(0, len(level), _BLOCK):
        rows = slice(max(0, start - MARGIN), start + _BLOCK + MARGIN)
        here = level[rows, None]
        magnitude = to_magnitude(frames.fine[rows], templates.power, reference=loudest)
        rise = rectify(change(magnitude, _RISE))
        gain = _ACTIVATION_GAIN / to_magnitude(here, templates.power, reference=loudest)
        held, struck = (
            Plane(np.log1p(gain * templates.solve(target, pca_variance=pca_variance, iterations=iterations)))
            for target in (magnitude, rise)
        )
        del magnitude, rise
        fine, quick = Plane(frames.fine[rows], BINS_PER_KEY), Plane(frames.quick[rows])
        for plane in (fine, quick):
            plane.values -= here - _RANGE_DB * STEPS_PER_DB
            plane.flat *= 1 / (20 * STEPS_PER_DB)
            rectify(plane.flat)
        overall = _overall(quick.values, (here - loudest) / (20 * STEPS_PER_DB))
        yield Scene(fine, quick, held, struck, overall), rows.start, range(start, start + _BLOCK)


def _overall(quick: np.ndarray, loudness: np.ndarray) -> np.ndarray:
    flux = change(quick, 1)
    register = np.arange(quick.shape[1]) * _REGISTERS // quick.shape[1]
    mean = (register[:, None] == np.arange(_REGISTERS)).astype(np.float32) * _REGISTERS / quick.shape[1]
    rise, fall = rectify(flux.copy()) @ mean, rectify(-flux) @ mean
    return np.hstack([quick.max(axis=1, keepdims=True), loudness, rise, fall])
