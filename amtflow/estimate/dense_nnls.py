"""A network hears every key at every moment, from the spectra and from least squares in the PCA space."""

import os
from functools import partial

import numpy as np

from amtflow.core.evidence import NoteCandidates
from amtflow.core.notes import Notes
from amtflow.core.pitch import LOWEST_KEY
from amtflow.core.pitch_spectrogram import PitchSpectrogram
from amtflow.core.settings import Count, Share
from amtflow.dsp.logistic import sigmoid
from amtflow.dsp.templates import Templates
from amtflow.estimate.scored_nnls import scored_nnls
from amtflow.models.notes import stored
from amtflow.models.notes.endings import endings
from amtflow.models.notes.inference import Heard, listen
from amtflow.models.notes.inputs import Inputs
from amtflow.models.notes.judging import describe
from amtflow.models.notes.stored import NoteNetwork
from amtflow.models.scorer.stored import NoteScorer

_NO_CUT = 2.0  # log-odds that the network withholds in its first step, where it cannot tell a stroke from a cut


def dense_nnls(
    frames: PitchSpectrogram,
    templates: Templates,
    listener: NoteNetwork | NoteScorer,
    *,
    pca_variance: Share,
    iterations: Count,
    threads: Count,
) -> NoteCandidates:
    """A model that has a scorer and no network is run as `scored_nnls` runs it."""
    if isinstance(listener, NoteScorer):
        return scored_nnls(frames, templates, listener, pca_variance=pca_variance, iterations=iterations)
    inputs = Inputs.of(frames)
    planes_of = partial(inputs.planes, templates=templates, pca_variance=pca_variance, iterations=iterations)
    threads = min(threads, os.cpu_count() or 1)
    heard = listen(inputs, planes_of, listener.network, threads=threads, describe=describe if listener.judge else None)
    return NoteCandidates(frames.sample_rate, frames.hop, frames.duration_s, candidates(inputs, heard, listener))


def candidates(inputs: Inputs, heard: Heard, listener: NoteNetwork) -> Notes:
    log_odds = heard.outputs[:, stored.ONSET].astype(float)
    if listener.judge:
        log_odds += listener.trust * (listener.judge(heard.described)[:, 0] - log_odds)
    if inputs.frames.fades_in:
        log_odds[heard.step == 0] += _NO_CUT
    releases, presses = endings(heard, log_odds > 0, pedalled=listener.pedalled)
    onset, offset, pedal = (
        np.clip(inputs.seconds(steps) - listener.lag_s, 0, inputs.frames.duration_s)
        for steps in (heard.time, releases, presses)
    )
    return Notes.of(
        onset,
        offset,
        heard.key + LOWEST_KEY,
        velocity=stored.VELOCITY_CENTRE
        + stored.VELOCITY_UNIT * (heard.touches @ listener.touch[:-1] + listener.touch[-1]),
        cents=inputs.frames.tuning_cents,
        confidence=sigmoid(log_odds),
        pedal=pedal,
    )
