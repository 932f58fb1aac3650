"""The mean spectrum of each key, and their principal components (Guo and Tang 2012, sections 2 and 4.1)."""

from collections.abc import Callable

import numpy as np
from sklearn.decomposition import PCA

from amtflow.core.audio import Audio
from amtflow.core.errors import ConfigError, InputError
from amtflow.core.model import ModelPart
from amtflow.core.settings import MidiPitch, Positive
from amtflow.core.signals.harmonics import HarmonicTemplates, ScaledSpectrogram
from amtflow.core.training.sources import IsolatedNote, IsolatedNotes
from amtflow.train.neighbours import takes_of


def harmonic_templates(
    source: IsolatedNotes,
    analyze: Callable[[Audio], ScaledSpectrogram],
    *,
    lowest_pitch: MidiPitch,
    highest_pitch: MidiPitch,
    span_s: Positive,
) -> list[ModelPart]:
    """Average the first `span_s` of each key's recordings."""
    if lowest_pitch > highest_pitch:
        raise ConfigError(f"train.lowest_pitch is {lowest_pitch}, but must not be above train.highest_pitch.")
    keys = range(lowest_pitch, highest_pitch + 1)
    spectra = np.stack([_mean_spectrum(takes_of(source, pitch), analyze, span_s) for pitch in keys])
    # With their mirror images the spectra have mean 0, so that projecting a chord gives the sum of its notes.
    pca = PCA(min(spectra.shape), svd_solver="full").fit(np.r_[spectra, -spectra])
    half = np.float16
    return [
        HarmonicTemplates(
            lowest_pitch, spectra.astype(half), pca.components_.astype(half), pca.explained_variance_ratio_
        )
    ]


def _mean_spectrum(
    takes: list[IsolatedNote], analyze: Callable[[Audio], ScaledSpectrogram], span_s: float
) -> np.ndarray:
    heard = (analyze(take.audio) for take in takes)
    total = np.sum([frames.spectrum[: int(span_s / frames.hop_s) + 1].sum(axis=0, dtype=float) for frames in heard], 0)
    if not total.any():
        raise InputError(f"{takes[0].audio.name}: holds no tone for key {takes[0].pitch}. Record the note again.")
    return total / total.std()
