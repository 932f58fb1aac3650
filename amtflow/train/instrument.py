"""Fit the templates to one instrument, and go on training the scorer on its sound."""

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated

import numpy as np

from amtflow.core.audio import Audio
from amtflow.core.errors import ConfigError
from amtflow.core.model import Model, ModelPart
from amtflow.core.pitch_spectrogram import PitchSpectrogram
from amtflow.core.scorer import NoteScorer
from amtflow.core.settings import NonNegative, Positive, Range, Seed, Share
from amtflow.core.sources import IsolatedNotes, Source
from amtflow.core.step import Bound
from amtflow.core.templates import Templates
from amtflow.estimate.scored_nnls import scored_nnls
from amtflow.train.calibration import label_lag, varied_copies
from amtflow.train.scorer import Example, ScorerTrainer
from amtflow.train.synthesis.clips import CLIP_S, own_instrument_clip
from amtflow.train.synthesis.sampler import Bank
from amtflow.train.templates import note_spectra, refit_spectra, with_basis

Analyze = Callable[[Audio], PitchSpectrogram]

_BATCH = 128


def instrument(
    source: Source,
    base: Model,
    analyze: Analyze,
    estimate: Bound,
    *,
    synthetic_minutes: NonNegative,
    copies: Annotated[int, Range(0, 100)],
    epochs: Positive,
    learning_rate: Annotated[float, Range(0, 0.1, above=True)],
    blend: Share,
    seed: Seed,
) -> list[ModelPart]:
    """Learn from isolated notes by playing made-up music on them, or from labelled recordings and copies of them."""
    if Templates not in base or NoteScorer not in base:
        raise ConfigError("train=instrument starts from a shipped model. Set model=piano or model=ensemble.")
    templates, scorer, solver = base[Templates], base[NoteScorer], estimate.settings
    rng = np.random.default_rng(seed)
    logging.getLogger(__name__).info("Fitting templates and preparing examples")
    if isinstance(source, IsolatedNotes):
        spectra = note_spectra(((note.pitch, analyze(note.audio)) for note in source.notes), templates.power)
        examples = _played(source, analyze, rng, minutes=synthetic_minutes, sustained=scorer.pedal is None)
    else:
        frames = [analyze(recording.audio) for recording in source.recordings]
        heard = [scored_nnls(each, templates, scorer, **solver).notes for each in frames]
        labels = [recording.notes for recording in source.recordings]
        scorer = replace(scorer, lag_s=label_lag(labels, heard))
        recordings = [replace(each, notes=each.notes.moved(scorer.lag_s)) for each in source.recordings]
        examples = [(each, recording.notes) for each, recording in zip(frames, recordings, strict=True)]
        spectra = refit_spectra(templates, examples)
        examples += [(analyze(copy.audio), copy.notes) for copy in varied_copies(recordings, rng, copies=copies)]
    templates = with_basis(spectra, templates.power)
    if examples:
        trainer = ScorerTrainer(templates, solver, epochs, learning_rate, _BATCH, rng, base=scorer, blend=blend)
        scorer = replace(trainer.fit(examples), lag_s=scorer.lag_s)
    return [templates, scorer]


def _played(
    source: IsolatedNotes, analyze: Analyze, rng: np.random.Generator, *, minutes: float, sustained: bool
) -> list[Example]:
    if not minutes:
        return []
    bank = Bank.of(source)
    clips = (own_instrument_clip(bank, rng, sustained=sustained) for _ in range(int(np.ceil(60 * minutes / CLIP_S))))
    return [(analyze(clip.audio), clip.notes) for clip in clips]
