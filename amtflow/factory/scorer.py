"""Build the templates, the note scorer and the priors, from nothing."""

import logging
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from amtflow.core.audio import Audio
from amtflow.core.model import Model
from amtflow.core.pitch_spectrogram import PitchSpectrogram
from amtflow.factory.priors import period_priors
from amtflow.factory.recipe import read_recipe
from amtflow.simulate.clips.calibration import CLIP_S
from amtflow.simulate.clips.stage import Stage
from amtflow.simulate.instruments.sampler import RATE, Bank
from amtflow.simulate.site import Site
from amtflow.train.scorer import ScorerTrainer
from amtflow.train.templates import note_spectra, with_basis
from amtflow.workflow.config import compose_config
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.training import stamped

_POWER = 0.4  # of the magnitudes; at 0.6, loud partials hide the low notes


def build(
    site: Site,
    *,
    sound_of: str,
    performances: str,
    attack_s: float,
    hours: float,
    small_hours: float,
    training: dict[str, Any],
) -> Model:
    pipeline = Pipeline.of(compose_config(["method=piano_fast"]))
    stage = Stage.of(site, read_recipe(sound_of)["sound"])
    templates = with_basis(_mean_spectra(stage.players.banks, pipeline.analyze, attack_s), _POWER)
    count, small = (round(each * 3600 / CLIP_S) for each in (hours, small_hours))
    logging.getLogger(__name__).info("Playing %d clips", count)
    clips = (stage.clip(np.random.default_rng([site.seed, index])) for index in range(count))
    examples = [(pipeline.analyze(clip.audio), clip.notes) for clip in clips]
    rng = np.random.default_rng(site.seed)
    solver = {key: pipeline.estimate.settings[key] for key in ("pca_variance", "iterations")}
    trainer = ScorerTrainer(templates, solver, rng=rng, small_examples=small, **training)
    return Model().updated(*stamped(pipeline, [templates, trainer.fit(examples)]), period_priors(site, performances))


def _mean_spectra(banks: Sequence[Bank], analyze: Callable[[Audio], PitchSpectrogram], skip_s: float) -> np.ndarray:
    """Return templates that lie between all these instruments, taken `skip_s` later than usual."""
    skip = round(skip_s * RATE)
    notes = (
        (pitch, analyze(Audio.of(layers[len(layers) // 2][skip : skip + RATE // 4], RATE)))
        for bank in banks
        for pitch, layers in bank.layers.items()
    )
    return note_spectra(notes, _POWER)
