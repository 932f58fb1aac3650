"""Whole training clips: music, played on a random instrument, in a random room."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from amtflow.core.audio import Audio
from amtflow.core.notes import Notes
from amtflow.core.sources import LabelledRecording
from amtflow.train.augment import coloured_noise, pick, random_recording
from amtflow.train.synthesis.additive import DrivenTone, PlainTone, StruckStrings
from amtflow.train.synthesis.music import excerpt, keyboard_music, part_music
from amtflow.train.synthesis.playing import Instrument, play_gated, play_keyboard, play_line
from amtflow.train.synthesis.sampler import RATE, Bank, Sampler

CLIP_S = 15.0
_DETUNING_CENTS = 11
_NOISE_ONLY = 0.01


def piano_clip(banks: Sequence[Bank], performances: Sequence[Notes], rng: np.random.Generator) -> LabelledRecording:
    """Play a sampled piano, a modelled one, or now and then a plain synthesiser."""
    if rng.random() < _NOISE_ONLY:
        return _noise_clip(rng)
    kind = rng.random()
    if kind < 0.1:
        notes = _merged(part_music(rng, np.linspace(rng.uniform(36, 54), rng.uniform(64, 80), 4), seconds=CLIP_S))
    elif kind < 0.82:
        notes = excerpt(pick(performances, rng), rng, seconds=CLIP_S, slowest=1.6)
    else:
        notes = keyboard_music(rng, seconds=CLIP_S)
    cents = rng.uniform(-_DETUNING_CENTS, _DETUNING_CENTS)
    gated = rng.random() < 0.12
    if gated:
        notes = notes[rng.random(len(notes)) < rng.uniform(0.15, 1.2)].changed(pedal=())
    piano: Instrument
    if gated and rng.random() < 0.6:
        piano = PlainTone(rng, cents=cents)
    elif rng.random() < 0.3:
        piano = StruckStrings(rng, cents=cents)
    else:
        piano = Sampler(pick(banks, rng), rng, variety=rng.uniform(0, 1.3), cents=cents)
    if gated:
        return _recorded(play_gated(notes, piano, rng, seconds=CLIP_S), notes, rng, in_room=0.2)
    return _recorded(play_keyboard(notes, piano, rng, seconds=CLIP_S, noises=rng.random() < 0.85), notes, rng)


def own_instrument_clip(bank: Bank, rng: np.random.Generator, *, sustained: bool) -> LabelledRecording:
    """Play a user's notes as they were recorded, with a room and noise added only now and then."""
    instrument = Sampler(bank, rng, variety=0)
    if sustained or rng.random() < 0.5:
        parts = part_music(rng, _centres(bank, int(rng.integers(3, 6)), rng), seconds=CLIP_S)
        notes = _merged(parts)
    else:
        notes = keyboard_music(rng, seconds=CLIP_S)
    notes = notes[(notes.pitch >= min(bank.layers) - 3) & (notes.pitch <= max(bank.layers) + 3)]
    if sustained:
        sound = play_line(notes, instrument, rng, seconds=CLIP_S)
    else:
        sound = play_keyboard(notes, instrument, rng, seconds=CLIP_S, noises=rng.random() < 0.3)
    return _recorded(sound, notes, rng, in_room=0.3)


@dataclass(frozen=True)
class Orchestra:
    """Banks that each cover their instrument's own range."""

    sustained: Sequence[Bank]
    plucked: Sequence[Bank]


def ensemble_clip(orchestra: Orchestra, performances: Sequence[Notes], rng: np.random.Generator) -> LabelledRecording:
    """Play up to five sustained parts, a plucked instrument, or both."""
    if rng.random() < _NOISE_ONLY:
        return _noise_clip(rng)
    cents, kind = rng.uniform(-_DETUNING_CENTS, _DETUNING_CENTS), rng.random()
    sound, parts = np.zeros(round(CLIP_S * RATE), np.float32), []
    if kind < 0.75:
        voices = rng.choice([1, 2, 3, 4, 5], p=[0.08, 0.12, 0.2, 0.5, 0.1]) if kind < 0.68 else 1
        low, high = (rng.uniform(38, 54), rng.uniform(66, 82)) if voices > 1 else (rng.uniform(42, 84),) * 2
        centres = np.linspace(low, high, voices)
        parts = part_music(rng, centres, seconds=CLIP_S)
        for centre, part in zip(centres, parts, strict=True):
            fitting = [bank for bank in orchestra.sustained if min(bank.layers) + 4 <= centre <= max(bank.layers) - 4]
            voice: Instrument = DrivenTone(rng, cents=cents)
            if fitting and rng.random() < 0.8:
                voice = Sampler(pick(fitting, rng), rng, variety=rng.uniform(0, 1), cents=cents)
            sound += play_line(part, voice, rng, seconds=CLIP_S) * float(10 ** (rng.normal(0, 3) / 20))
    if kind >= 0.68:
        bank = pick(orchestra.plucked, rng)
        if rng.random() < 0.4:
            notes = excerpt(pick(performances, rng), rng, seconds=CLIP_S, slowest=2.5)
        else:
            notes = keyboard_music(rng, seconds=CLIP_S, strummed=True)
        notes = (
            notes[(notes.pitch >= min(bank.layers)) & (notes.pitch <= max(bank.layers))].sustained().changed(pedal=())
        )
        strings = Sampler(bank, rng, variety=rng.uniform(0, 1.3), cents=cents)
        sound += play_keyboard(notes, strings, rng, seconds=CLIP_S, noises=rng.random() < 0.7)
        parts.append(notes)
    return _recorded(sound, _merged(parts), rng)


def _centres(bank: Bank, voices: int, rng: np.random.Generator) -> np.ndarray:
    middle, reach = (min(bank.layers) + max(bank.layers)) / 2, (max(bank.layers) - min(bank.layers)) / 2
    return middle + reach * np.linspace(-rng.uniform(0.25, 0.65), rng.uniform(0.05, 0.5), voices)


def _merged(parts: Sequence[Notes]) -> Notes:
    """Join the parts. Two that begin a pitch together make one note, since nobody could hear two."""
    notes = Notes.joined(parts)
    notes = notes[notes.next_onset() - notes.onset > 0.06]
    return notes.changed(offset=np.minimum(notes.offset, notes.next_onset()))


def _recorded(sound: np.ndarray, notes: Notes, rng: np.random.Generator, *, in_room: float = 0.94) -> LabelledRecording:
    if sound.any() and rng.random() < in_room:
        sound = random_recording(sound, RATE, rng)
    return LabelledRecording(Audio.of(sound, RATE), notes)


def _noise_clip(rng: np.random.Generator) -> LabelledRecording:
    return _recorded(coloured_noise(round(CLIP_S * RATE), rng, slope=rng.uniform(0, 2)), Notes.of(), rng, in_room=0.5)
