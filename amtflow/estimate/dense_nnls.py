"""A network hears every key at every moment, from the spectra and from least squares in the PCA space."""

import os
from functools import partial

from amtflow.core.settings import Count, Share
from amtflow.core.signals.evidence import NoteCandidates
from amtflow.core.signals.pitch_spectrogram import PitchSpectrogram
from amtflow.dsp.templates import Templates
from amtflow.models.notes.candidates import candidates
from amtflow.models.notes.inference import predict
from amtflow.models.notes.inputs import Inputs
from amtflow.models.notes.stored import NoteNetwork
from amtflow.models.scorer.stored import NoteScorer


def dense_nnls(
    frames: PitchSpectrogram,
    templates: Templates,
    model: NoteNetwork | NoteScorer,
    *,
    pca_variance: Share,
    iterations: Count,
    threads: Count,
    floor: Share | None = None,
) -> NoteCandidates:
    """Give every note whose probability is over `floor`. A stored model with no network is run by its scorer."""
    if isinstance(model, NoteScorer):
        from amtflow.models.scorer.candidates import scored_candidates

        notes = scored_candidates(
            frames, templates, model, pca_variance=pca_variance, iterations=iterations, floor=floor
        )
    else:
        inputs = Inputs.of(frames)
        planes_of = partial(inputs.planes, templates=templates, pca_variance=pca_variance, iterations=iterations)
        threads = min(threads, os.cpu_count() or 1)
        found = predict(inputs, planes_of, model.network, threads=threads, floor=floor, for_judge=bool(model.judge))
        notes = candidates(inputs, found, model)
    return NoteCandidates(frames.sample_rate, frames.hop, frames.duration_s, notes)
