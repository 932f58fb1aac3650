"""Fit the templates to one instrument, and then the scorer or a judge to its sound."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Annotated

import numpy as np

from amtflow.core.audio import Audio
from amtflow.core.errors import ConfigError
from amtflow.core.model import Model, ModelPart
from amtflow.core.pitch_spectrogram import PitchSpectrogram
from amtflow.core.settings import NonNegative, Positive, Range, Seed, Share
from amtflow.core.sources import IsolatedNotes, LabelledRecording, Source
from amtflow.core.step import Bound
from amtflow.dsp.templates import Templates
from amtflow.estimate.dense_nnls import dense_nnls
from amtflow.models.notes.stored import NoteNetwork
from amtflow.models.scorer.stored import NoteScorer
from amtflow.simulate.clips.calibration import CLIP_S, own_instrument_clip
from amtflow.simulate.instruments.sampler import Bank
from amtflow.train.calibration import in_time, varied_copies
from amtflow.train.judge import judged_rows, with_judge
from amtflow.train.scorer import ScorerTrainer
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
    templates, scorer = base[Templates], base[NoteScorer]
    listener = base[NoteNetwork] if estimate.describe()["variant"] == "dense_nnls" and NoteNetwork in base else None
    solver = {key: estimate.settings[key] for key in ("pca_variance", "iterations")}
    rng = np.random.default_rng(seed)
    logging.getLogger(__name__).info("Fitting templates and preparing examples")
    if isinstance(source, IsolatedNotes):
        spectra = note_spectra(((note.pitch, analyze(note.audio)) for note in source.notes), templates.power)
        lag_s, examples = listener.lag_s if listener else 0.0, []
        more = _played(source, rng, minutes=synthetic_minutes, sustained=scorer.pedal is None)
    else:
        frames = [analyze(recording.audio) for recording in source.recordings]
        prompt = replace(listener, lag_s=0) if listener else scorer
        heard = [dense_nnls(each, templates, prompt, threads=1, **solver).notes for each in frames]
        recordings, lag_s = in_time(source.recordings, heard)
        recordings = [replace(each, notes=each.notes.moved(lag_s)) for each in recordings]
        examples = [(each, recording.notes) for each, recording in zip(frames, recordings, strict=True)]
        spectra = refit_spectra(templates, [(each, notes[notes.confidence > 0.5]) for each, notes in examples])
        more = varied_copies(recordings, rng, copies=copies)
    templates = with_basis(spectra, templates.power)
    lessons = chain(examples, ((analyze(each.audio), each.notes) for each in more))
    if listener:
        if rows := [judged_rows(*lesson, templates, listener, solver) for lesson in lessons]:
            listener = with_judge(listener, rows, rng, epochs=epochs, learning_rate=learning_rate, trust=blend)
        return [templates, replace(listener, lag_s=lag_s), replace(scorer, lag_s=lag_s)]
    if examples := list(lessons):
        trainer = ScorerTrainer(templates, solver, epochs, learning_rate, _BATCH, rng, base=scorer, blend=blend)
        scorer = trainer.fit(examples)
    return [templates, replace(scorer, lag_s=lag_s)]


def _played(
    source: IsolatedNotes, rng: np.random.Generator, *, minutes: float, sustained: bool
) -> Iterator[LabelledRecording]:
    if minutes:
        bank = Bank.of(source)
        for _ in range(int(np.ceil(60 * minutes / CLIP_S))):
            yield own_instrument_clip(bank, rng, sustained=sustained)
