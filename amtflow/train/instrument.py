"""Fit the templates to one instrument, and then a judge to its sound."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Annotated

import numpy as np

from amtflow.core.audio import Audio
from amtflow.core.errors import ConfigError
from amtflow.core.model import Model, ModelPart
from amtflow.core.settings import NonNegative, Positive, Range, Seed, Share
from amtflow.core.signals.pitch_spectrogram import PitchSpectrogram
from amtflow.core.training.sources import IsolatedNotes, LabelledRecording, Source
from amtflow.core.training.step import Bound
from amtflow.dsp.templates import Templates
from amtflow.estimate.dense_nnls import dense_nnls
from amtflow.models.notes.stored import NoteNetwork
from amtflow.models.scorer.stored import NoteScorer
from amtflow.simulate.clips.calibration import own_instrument_clip
from amtflow.simulate.instruments.sampler import Bank
from amtflow.simulate.music.textures import CLIP_S
from amtflow.train.calibration import in_time, varied_copies
from amtflow.train.judge import judge_examples, with_judge
from amtflow.train.templates import note_spectra, refit_spectra, with_basis

Analyze = Callable[[Audio], PitchSpectrogram]

_log = logging.getLogger(__name__)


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
    if Templates not in base or not (NoteNetwork in base or NoteScorer in base):
        raise ConfigError("train=instrument starts from a shipped model. Set model=piano or model=ensemble.")
    templates, model = base[Templates], base[NoteNetwork] if NoteNetwork in base else base[NoteScorer]
    solver = {key: estimate.settings[key] for key in ("pca_variance", "iterations")}
    rng = np.random.default_rng(seed)
    _log.info("Fitting templates and preparing examples")
    if isinstance(source, IsolatedNotes):
        spectra = note_spectra(((note.pitch, analyze(note.audio)) for note in source.notes), templates.power)
        examples = []
        more = _played(source, rng, minutes=synthetic_minutes, sustained=not model.pedalled)
    else:
        frames = [analyze(recording.audio) for recording in source.recordings]
        heard = [dense_nnls(each, templates, replace(model, lag_s=0), threads=1, **solver).notes for each in frames]
        recordings, lag_s = in_time(source.recordings, heard)
        model = replace(model, lag_s=lag_s)
        recordings = [replace(each, notes=each.notes.moved(lag_s)) for each in recordings]
        examples = [(each, recording.notes) for each, recording in zip(frames, recordings, strict=True)]
        spectra = refit_spectra(templates, [(each, notes[notes.confidence > 0.5]) for each, notes in examples])
        more = varied_copies(recordings, rng, copies=copies)
    templates = with_basis(spectra, templates.power)
    if not isinstance(model, NoteNetwork):
        _log.warning("The model has no network, so only its templates and its lag are fitted. Leave out --model.")
        return [templates, model]
    labelled = chain(examples, ((analyze(each.audio), each.notes) for each in more))
    if rows := [judge_examples(frames, notes, templates, model, solver) for frames, notes in labelled]:
        model = with_judge(model, rows, rng, epochs=epochs, learning_rate=learning_rate, trust=blend)
    return [templates, model]


def _played(
    source: IsolatedNotes, rng: np.random.Generator, *, minutes: float, sustained: bool
) -> Iterator[LabelledRecording]:
    if minutes:
        bank = Bank.of(source)
        for _ in range(int(np.ceil(60 * minutes / CLIP_S))):
            yield own_instrument_clip(bank, rng, sustained=sustained)
