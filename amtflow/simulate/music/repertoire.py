"""Pieces to take excerpts from: performances as they were played, and arrangements on a grid, made human."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from amtflow.core.notes import Notes
from amtflow.io.midi.reading import MIDI_SUFFIXES, read_midi
from amtflow.simulate.music.textures import CLIP_S, excerpt, playable
from amtflow.simulate.sampling import pick
from amtflow.simulate.site import Site

_HELD_OUT = 12  # every twelfth piece is kept to validate on
_read = cache(read_midi)


@dataclass(frozen=True)
class Repertoire:
    paths: Sequence[Path]

    @staticmethod
    def of(site: Site, folder: str, *, held_out: bool) -> "Repertoire":
        return Repertoire(site.files(folder, MIDI_SUFFIXES, every=_HELD_OUT, held_out=held_out))

    def excerpt(self, rng: np.random.Generator, *, slowest: float) -> Notes:
        return excerpt(_read(pick(self.paths, rng)), rng, seconds=CLIP_S, slowest=slowest)


def humanised(notes: Notes, rng: np.random.Generator) -> Notes:
    """Loosen the timing and velocities of notes from a grid, and mostly pedal them from one bass note to the next."""
    if not len(notes):
        return notes
    onset = notes.onset + rng.normal(0, rng.uniform(0.002, 0.014), len(notes))
    level = rng.uniform(45, 85) + rng.uniform(0, 0.5) * (notes.pitch - 62) + rng.normal(0, 7, len(notes))
    bass = np.unique(notes.onset[notes.pitch <= np.quantile(notes.pitch, 0.15)])
    pedal = np.column_stack([bass[:-1] + rng.uniform(0.12, 0.3), bass[1:] + rng.normal(0.03, 0.02, len(bass) - 1)])
    notes = notes.changed(
        onset=onset,
        offset=onset + np.maximum(0.04, notes.duration * rng.uniform(0.6, 1.1) * rng.lognormal(0, 0.15, len(notes))),
        velocity=(level + 0.6 * (notes.velocity - notes.velocity.mean())).clip(18),
        pedal=pedal[pedal[:, 1] > pedal[:, 0] + 0.1] if rng.random() < 0.65 else (),
    )
    return playable(notes, CLIP_S)


def perturbed(notes: Notes, rng: np.random.Generator) -> Notes:
    """Drop, double and move a few notes, so that no piece can be learned by heart."""
    chance, share = rng.random(len(notes)), rng.uniform(0, 0.06)
    added = notes[chance < share]
    added = added.changed(
        onset=added.onset + rng.normal(0, 0.008, len(added)),
        pitch=(added.pitch + rng.choice([-12, -12, 12, -7, 7, -5, 4, -3, 2, -1], len(added))).clip(21, 108),
        velocity=(added.velocity + rng.normal(-6, 8, len(added))).clip(18),
    )
    return playable(Notes.joined([notes[chance < 1 - share], added]).changed(pedal=notes.pedal), CLIP_S)
