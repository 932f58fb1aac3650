"""Spectra on a linear frequency axis, and the note templates that are matched against them."""

from dataclasses import dataclass

import numpy as np

from amtflow.core.model import AcousticPart
from amtflow.core.signals.frames import Frames


@dataclass(frozen=True, eq=False)
class ScaledSpectrogram(Frames):
    """Spectra from 0 Hz to half the sample rate, shaped (frames, bins), and the `scale` that each was divided by.

    A frame without a tone in it has scale 0.
    """

    spectrum: np.ndarray
    scale: np.ndarray


@dataclass(frozen=True, eq=False)
class HarmonicTemplates(AcousticPart):
    """A spectrum for each key from `lowest_pitch` up, and all their principal components, the strongest first."""

    lowest_pitch: int
    spectra: np.ndarray  # (keys, bins), with variance 1
    components: np.ndarray  # (components, bins)
    variance_share: np.ndarray  # (components,)
