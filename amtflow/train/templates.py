"""One template for each key from isolated notes, and their PCA basis."""

from collections.abc import Callable

import numpy as np
from sklearn.decomposition import PCA

from amtflow.core.audio import Audio
from amtflow.core.frames import PitchSpectrogram
from amtflow.core.model import ModelPart
from amtflow.core.pitch import KEYS, LOWEST_KEY
from amtflow.core.settings import Share
from amtflow.core.sources import IsolatedNotes
from amtflow.core.templates import Templates


def templates(
    source: IsolatedNotes, analyze: Callable[[Audio], PitchSpectrogram], *, pca_variance: Share
) -> list[ModelPart]:
    heard: dict[int, list[np.ndarray]] = {}
    for note in source.notes:
        heard.setdefault(note.pitch, []).append(analyze(note.audio).magnitude[3:8].mean(axis=0))
    rows = []
    for pitch in range(LOWEST_KEY, LOWEST_KEY + KEYS):
        nearest = min(heard, key=lambda known: abs(known - pitch))
        spectrum = np.mean(heard[nearest], axis=0)
        bins = np.arange(len(spectrum))
        rows.append(np.interp(bins - 3 * (pitch - nearest), bins, spectrum, left=0, right=0))
    spectra = (rows / np.linalg.norm(rows, axis=1, keepdims=True)).astype(np.float32)
    return [Templates(spectra, PCA(min(pca_variance, 0.999999)).fit(np.r_[spectra, -spectra]).components_)]
