"""The recipes of the shipped `piano` and `ensemble` models. docs/models.md lists their sources and licences."""

import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from amtflow.core.audio import Audio
from amtflow.core.model import ModelPart
from amtflow.core.notes import Notes
from amtflow.core.pitch_spectrogram import PitchSpectrogram
from amtflow.core.priors import POOLED
from amtflow.core.sources import IsolatedNotes, LabelledRecording
from amtflow.io.soundfont import render_keys
from amtflow.train.scorer import ScorerTrainer
from amtflow.train.synthesis.clips import CLIP_S, Orchestra, ensemble_clip, piano_clip
from amtflow.train.synthesis.sampler import RATE, Bank
from amtflow.train.templates import note_spectra, with_basis

FLUID, MUSESCORE, TIMGM, CSOUND = "FluidR3_GM.sf2", "MuseScore_General_Full.sf2", "TimGM6mb.sf2", "sf_GMbank.sf2"

# General MIDI programs, counted from 0, with the lowest and highest pitch that is used of each.
_SUSTAINED = {
    **{40: (55, 96), 41: (48, 84), 42: (36, 76), 43: (28, 60), 48: (36, 92)},  # strings
    **{73: (60, 96), 74: (60, 92), 68: (58, 88), 69: (52, 80), 71: (50, 90), 70: (34, 72)},  # woodwinds
    **{64: (56, 86), 65: (49, 80), 66: (44, 76), 67: (36, 68)},  # saxophones
    **{56: (54, 84), 57: (40, 72), 60: (41, 77)},  # brass
    **{19: (30, 92), 20: (36, 90), 21: (41, 88), 52: (40, 81), 53: (40, 81)},  # organs, accordion, choirs
}
_PLUCKED = {24: (40, 84), 25: (40, 84), 26: (40, 84), 27: (40, 84), 32: (28, 60), 46: (30, 98), 6: (29, 89)}
_GUITARS = (24, 25)
_POWER = 0.4  # of the magnitudes; at 0.6, loud partials hide the low notes
_EPOCHS, _LEARNING_RATE, _BATCH = 5, 1e-3, 512
_PERIODS = {
    "baroque": ("bach",),
    "classical": ("haydn", "mozart", "beethoven"),
    "romantic": ("schubert", "chopin", "schumann", "liszt", "balakirev", "debussy", "ravel"),
}


@dataclass(frozen=True)
class Recipe:
    """The instruments that the templates average, a maker of clips, and how much of them to learn from."""

    banks: Sequence[Bank]
    clip: Callable[[np.random.Generator], LabelledRecording]
    attack_s: float  # templates are taken this much later than a piano's
    hours: float
    small_hours: float  # for all perceptrons but the verifier


def piano_recipe(soundfonts: Path, recorded: IsolatedNotes, performances: Sequence[Notes]) -> Recipe:
    banks = piano_banks(soundfonts, recorded)
    return Recipe(banks, partial(piano_clip, banks, performances), attack_s=0, hours=9, small_hours=4.5)


def ensemble_recipe(soundfonts: Path, performances: Sequence[Notes]) -> Recipe:
    players = orchestra(soundfonts)
    banks = [*players.sustained, *dict.fromkeys(players.plucked)]
    return Recipe(banks, partial(ensemble_clip, players, performances), attack_s=0.08, hours=8, small_hours=3)


def fit_recipe(
    recipe: Recipe, analyze: Callable[[Audio], PitchSpectrogram], solver: dict[str, Any], *, seed: int
) -> list[ModelPart]:
    """Train templates and scorer from nothing."""
    templates = with_basis(mean_spectra(recipe.banks, analyze, _POWER, recipe.attack_s), _POWER)
    count, small = (round(hours * 3600 / CLIP_S) for hours in (recipe.hours, recipe.small_hours))
    logging.getLogger(__name__).info("Playing %d clips", count)
    clips = (recipe.clip(np.random.default_rng([seed, index])) for index in range(count))
    examples = [(analyze(clip.audio), clip.notes) for clip in clips]
    rng = np.random.default_rng(seed)
    trainer = ScorerTrainer(templates, solver, _EPOCHS, _LEARNING_RATE, _BATCH, rng, small_examples=small)
    return [templates, trainer.fit(examples)]


def piano_banks(soundfonts: Path, recorded: IsolatedNotes) -> list[Bank]:
    """Return the pianos, each as often as it should be drawn: the more real, the more often."""
    keys = list(product(range(21, 109), (30, 60, 90, 115)))
    real = Bank.of(recorded)
    fluid, musescore, timgm, csound = (_bank(soundfonts / f, 0, keys, 5.0) for f in (FLUID, MUSESCORE, TIMGM, CSOUND))
    return [*[real] * 4, *[musescore] * 4, *[fluid] * 3, timgm, csound]


def orchestra(soundfonts: Path) -> Orchestra:
    def banks(programs: dict[int, tuple[int, int]], chosen: Iterable[int]) -> list[Bank]:
        return [
            _bank(soundfonts / font, program, list(product(range(low, high + 1, 2), (85,))), 3.5)
            for font, program in product((FLUID, MUSESCORE, TIMGM, CSOUND), chosen)
            for low, high in [programs[program]]
        ]

    return Orchestra(banks(_SUSTAINED, _SUSTAINED), banks(_PLUCKED, _PLUCKED) + 2 * banks(_PLUCKED, _GUITARS))


def mean_spectra(
    banks: Sequence[Bank], analyze: Callable[[Audio], PitchSpectrogram], power: float, skip_s: float
) -> np.ndarray:
    """Return templates that lie between all these instruments, taken `skip_s` later than usual."""
    skip = round(skip_s * RATE)
    notes = (
        (pitch, analyze(Audio.of(layers[len(layers) // 2][skip : skip + RATE // 4], RATE)))
        for bank in banks
        for pitch, layers in bank.layers.items()
    )
    return note_spectra(notes, power)


def by_period(performances: dict[str, Notes]) -> dict[str, list[Notes]]:
    """Group performances into genres by the composer whose name begins theirs."""
    periods = {
        period: [notes for name, notes in performances.items() if name.startswith(composers)]
        for period, composers in _PERIODS.items()
    }
    return {POOLED: list(performances.values()), **periods}


def _bank(soundfont: Path, program: int, keys: list[tuple[int, int]], held_s: float) -> Bank:
    sounds = render_keys(soundfont, keys, program=program, held_s=held_s, sample_rate=2 * RATE)
    notes = []
    for (pitch, _), sound in zip(keys, sounds, strict=True):
        start = max(0, int(np.argmax(np.abs(sound) > 0.03 * np.abs(sound).max())) - RATE // 500)
        notes.append((pitch, Audio.of(sound[start:], 2 * RATE).samples(RATE)))
    return Bank(notes)
