"""Whole training clips: made-up music, played on a user's own notes."""

import numpy as np

from amtflow.core.audio import Audio
from amtflow.core.training.sources import LabelledRecording
from amtflow.simulate.instruments.playing import play_keyboard, play_line
from amtflow.simulate.instruments.sampler import RATE, Bank, Sampler
from amtflow.simulate.music.textures import CLIP_S, keyboard_music, merged, part_music
from amtflow.simulate.rooms.augment import add_noise, filtered, room_response
from amtflow.simulate.sampling import log_uniform


def own_instrument_clip(bank: Bank, rng: np.random.Generator, *, sustained: bool) -> LabelledRecording:
    """Play a user's notes as they were recorded, with a room and noise added only now and then."""
    instrument = Sampler(bank, rng, variety=0)
    if sustained or rng.random() < 0.5:
        parts = part_music(rng, _centres(bank, int(rng.integers(3, 6)), rng), seconds=CLIP_S)
        notes = merged(parts)
    else:
        notes = keyboard_music(rng, seconds=CLIP_S)
    notes = notes[(notes.pitch >= min(bank.layers) - 3) & (notes.pitch <= max(bank.layers) + 3)]
    if sustained:
        sound = play_line(notes, instrument, rng, seconds=CLIP_S)
    else:
        sound = play_keyboard(notes, instrument, rng, seconds=CLIP_S, noises=rng.random() < 0.3)
    if sound.any() and rng.random() < 0.3:
        room = room_response(RATE, rng, decay_s=log_uniform(rng, 0.25, 2), direct_db=rng.uniform(-5, 14))
        sound = add_noise(filtered(sound, room), rng, snr_db=rng.uniform(20, 60), slope=1)
    return LabelledRecording(Audio.of(sound, RATE), notes)


def _centres(bank: Bank, voices: int, rng: np.random.Generator) -> np.ndarray:
    middle, reach = (min(bank.layers) + max(bank.layers)) / 2, (max(bank.layers) - min(bank.layers)) / 2
    return middle + reach * np.linspace(-rng.uniform(0.25, 0.65), rng.uniform(0.05, 0.5), voices)
