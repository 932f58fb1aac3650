"""Random notes that are hard to pair."""

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.pitch import midi_to_hz


def crowd(seed):
    """Many notes on few keys. They lie on a 10 ms grid, so that many distances fall right on a tolerance."""
    random = np.random.default_rng(seed)
    onset, length = random.integers(0, 300, 80) / 100, random.integers(1, 40, 80) / 100
    return Notes.of(onset, onset + length, random.integers(60, 63, 80), cents=random.normal(0, 25, 80))


def as_mir_eval(notes):
    return np.column_stack([notes.onset, notes.offset]), midi_to_hz(notes.exact_pitch)
