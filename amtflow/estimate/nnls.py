"""Each frame as a non-negative sum of the templates, solved in their PCA space."""

import numpy as np

from amtflow.core.pitch import LOWEST_KEY
from amtflow.core.settings import Count, Share
from amtflow.core.signals.evidence import Activations
from amtflow.core.signals.pitch_spectrogram import SILENCE_DB, STEPS_PER_DB, PitchSpectrogram, to_magnitude
from amtflow.dsp.templates import Templates

_BLOCK = 8192


def nnls(frames: PitchSpectrogram, templates: Templates, *, pca_variance: Share, iterations: Count) -> Activations:
    loudest = frames.fine.max()
    blocks = np.split(frames.fine, range(_BLOCK, len(frames.fine), _BLOCK))
    magnitudes = (to_magnitude(block, templates.power, reference=loudest) for block in blocks)
    strength = np.concatenate(
        [templates.solve(m, pca_variance=pca_variance, iterations=iterations) for m in magnitudes]
    )
    strength *= loudest > SILENCE_DB * STEPS_PER_DB
    return Activations(frames.sample_rate, frames.hop, frames.duration_s, strength, LOWEST_KEY)
