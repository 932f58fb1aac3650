"""Banks of sampled notes, from folders of recordings and from SoundFonts."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from amtflow.core.audio import Audio
from amtflow.core.errors import InputError
from amtflow.core.training.sources import IsolatedNotes
from amtflow.io.atomic import atomic_path
from amtflow.io.audio.soundfont import render_keys
from amtflow.io.corpora.sources import read_source
from amtflow.simulate.instruments.sampler import RATE, Bank
from amtflow.simulate.site import Site

FONTS = ("FluidR3_GM.sf2", "MuseScore_General_Full.sf2", "sf_GMbank.sf2")

# General MIDI programs, counted from 0, with the lowest and highest pitch that is used of each.
RANGES = {
    **{0: (21, 108), 1: (21, 108), 3: (21, 108), 4: (28, 100), 5: (28, 100), 6: (29, 89), 46: (30, 98)},  # keys, harp
    **{16: (36, 92), 19: (30, 92), 20: (36, 90), 21: (41, 88), 22: (55, 92)},  # organs, accordion, harmonica
    **{24: (40, 84), 25: (40, 84), 26: (40, 84), 27: (40, 84)},  # guitars
    **{32: (26, 60), 33: (26, 60), 34: (26, 60), 35: (26, 60)},  # basses
    **{40: (55, 96), 41: (48, 84), 42: (36, 76), 43: (28, 60), 48: (36, 92), 110: (55, 92)},  # bowed strings
    **{52: (40, 81), 53: (40, 81)},  # choirs
    **{56: (54, 84), 57: (40, 72), 58: (28, 58), 60: (41, 77)},  # brass
    **{64: (56, 86), 65: (49, 80), 66: (44, 76), 67: (36, 68)},  # saxophones
    **{68: (58, 88), 69: (52, 80), 70: (34, 72), 71: (50, 90), 73: (60, 96), 74: (60, 92)},  # woodwinds
}
_ATTACK_SHARE = 0.03  # of a note's peak: where its sound is taken to begin


def recorded_bank(site: Site, folder: str) -> Bank:
    source = read_source(site.source(folder))
    if not isinstance(source, IsolatedNotes):
        raise InputError(f"{site.source(folder)}: holds pieces, where single notes are needed.")
    return Bank.of(source)


def font_bank(
    site: Site, font: str, program: int, *, velocities: Sequence[int] = (85,), step: int = 2, held_s: float = 3.5
) -> Bank:
    """Sample every `step`th key of one of a SoundFont's programs."""
    low, high = RANGES[program]
    keys = list(product(range(low, high + 1, step), velocities))
    name = f"{font}-{program}-{low}-{high}-{step}-{'_'.join(map(str, velocities))}-{held_s}"
    sounds = rendered(site, name, font, keys, program=program, held_s=held_s)
    return Bank((pitch, from_attack(sound)) for (pitch, _), sound in zip(keys, sounds, strict=True))


def rendered(
    site: Site, name: str, font: str, keys: Sequence[tuple[int, int]], *, program: int, held_s: float, channel: int = 0
) -> np.ndarray:
    """Return a row of samples at `RATE` for each (pitch, velocity). They are kept under `name` for other recipes."""
    path = site.shared_work / "rendered" / f"{name}.npy"
    if not path.exists():
        sounds = render_keys(
            site.source(font), keys, program=program, held_s=held_s, sample_rate=2 * RATE, channel=channel
        )
        with atomic_path(path) as temporary, temporary.open("wb") as file:
            np.save(file, np.stack([Audio.of(sound, 2 * RATE).samples(RATE) for sound in sounds]))
    return np.load(path)


def from_attack(sound: np.ndarray) -> np.ndarray:
    level = np.abs(sound)
    return sound[max(0, int(np.argmax(level > _ATTACK_SHARE * level.max())) - RATE // 1000) :]
