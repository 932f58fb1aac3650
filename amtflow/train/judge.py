"""Fitting the judge: a perceptron that learns where the note network errs on one instrument."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from amtflow.core.errors import InputError
from amtflow.core.notes import Notes
from amtflow.core.pitch import LOWEST_KEY
from amtflow.core.signals.pitch_spectrogram import PitchSpectrogram
from amtflow.dsp.templates import Templates
from amtflow.models.notes import stored
from amtflow.models.notes.inference import predict
from amtflow.models.notes.inputs import Inputs
from amtflow.train.perceptrons import fit_perceptron

_HIDDEN = (64,)
_HIT_S = 0.1  # a player piano sounds its softest notes up to this far from their labels
_FEWEST_NOTES = 20
_PASSES, _RATE, _BATCH = 2, 2.5, 128  # the first two multiply the settings: a judge begins from nothing


def judge_examples(
    frames: PitchSpectrogram, truth: Notes, templates: Templates, model: stored.NoteNetwork, solver: dict[str, Any]
) -> tuple[np.ndarray, np.ndarray]:
    """Describe each candidate, and say whether it is a note. Those near labels of no confidence are left out."""
    inputs = Inputs.of(frames)
    planes_of = partial(inputs.planes, templates=templates, **solver)
    peaks = predict(inputs, planes_of, model.network, for_judge=True)
    onset, hit = inputs.seconds(peaks.time), np.zeros(len(peaks.step), bool)
    for note in truth:
        near = np.flatnonzero((peaks.key + LOWEST_KEY == note.pitch) & (np.abs(onset - note.onset) <= _HIT_S))
        if len(near):
            hit[near[peaks.outputs[near, stored.ONSET].argmax()]] = True
    trusted = np.interp(onset, truth.onset, truth.confidence) > 0.5 if len(truth) else np.ones(len(hit), bool)
    return peaks.judge_features[trusted], hit[trusted]


def with_judge(
    model: stored.NoteNetwork,
    examples: Iterable[tuple[np.ndarray, np.ndarray]],
    rng: np.random.Generator,
    *,
    epochs: float,
    learning_rate: float,
    trust: float,
) -> stored.NoteNetwork:
    features, hit = (np.concatenate(column) for column in zip(*examples, strict=True))
    if hit.sum() < _FEWEST_NOTES:
        raise InputError("too few labelled notes can be heard. Give more audio, and check that its labels fit it.")
    logging.getLogger(__name__).info("Fitting the judge to %d candidates", len(hit))
    judge = fit_perceptron(
        features, hit, _HIDDEN, epochs=_PASSES * epochs, learning_rate=_RATE * learning_rate, batch=_BATCH, rng=rng
    )
    return replace(model, judge=judge, trust=trust)
