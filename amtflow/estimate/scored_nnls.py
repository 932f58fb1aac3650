"""For configurations of version 0.1.0: `dense_nnls`, but a model's scorer comes before its network."""

from amtflow.core.settings import Count, Share
from amtflow.core.signals.evidence import NoteCandidates
from amtflow.core.signals.pitch_spectrogram import PitchSpectrogram
from amtflow.dsp.templates import Templates
from amtflow.estimate.dense_nnls import dense_nnls
from amtflow.models.notes.stored import NoteNetwork
from amtflow.models.scorer.stored import NoteScorer


def scored_nnls(
    frames: PitchSpectrogram,
    templates: Templates,
    model: NoteScorer | NoteNetwork,
    *,
    pca_variance: Share,
    iterations: Count,
    floor: Share | None = None,
) -> NoteCandidates:
    return dense_nnls(
        frames, templates, model, pca_variance=pca_variance, iterations=iterations, threads=1, floor=floor
    )
