"""From the network's judgement of every root and kind at every beat to chords, each kept for as long as it holds."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from amtflow.core.score import CHORD_KINDS, Key
from amtflow.dsp.logistic import log_softmax
from amtflow.dsp.network import DilatedNetwork
from amtflow.dsp.sequences import sticky_path, window_sum
from amtflow.models.chords.inputs import BarredNotes, beat_features, from_each_root
from amtflow.models.chords.stored import BASS, CHANGE, KINDS

_CHANGE_COST = 0.5  # in log probability, beyond the network's own odds: a symbol too many is worse than one too few
_FOREIGN_COST = 0.5  # for each beat of a chord note that is outside the key, and is not played within reach
_REACH = 3  # beats


class Chord(NamedTuple):
    """It holds from the beat `first` up to `end`. `bass` is each pitch class's probability of being lowest."""

    first: int
    end: int
    root: int
    kind: str
    bass: np.ndarray


def decode_chords(notes: BarredNotes, network: DilatedNetwork) -> list[Chord]:
    planes, columns = beat_features(notes)
    features = from_each_root(planes, columns)
    logits = network.logits(features.reshape(12 * len(features), -1), lanes=12).reshape(len(features), 12, -1)
    scores = log_softmax(logits[..., : len(KINDS)].reshape(len(logits), -1))
    scores -= _FOREIGN_COST * _foreign_notes(planes[:, 0], [notes.keys[bar] for bar in notes.bar_of_beats])
    path = sticky_path(scores, np.maximum(_CHANGE_COST - logits[..., CHANGE].mean(axis=1), 0))
    bass, (roots, kinds) = np.exp(log_softmax(logits[..., BASS])), np.divmod(path, len(KINDS))
    return [
        Chord(first, end, int(roots[first]), KINDS[kinds[first]], bass[first:end].mean(axis=0))
        for first, end in pairwise(np.flatnonzero(np.diff(path, prepend=-1, append=-1)).tolist())
    ]


def _foreign_notes(sounding: np.ndarray, keys: list[Key]) -> np.ndarray:
    """Count, for each beat and chord, the notes for which neither the key nor the playing gives a reason."""
    fifths = (7 * np.arange(12) + 1 - np.array([key.fifths for key in keys])[:, None]) % 12
    leading = (fifths == 9) & np.array([key.mode == "minor" for key in keys])[:, None]
    played = window_sum(sounding > 0, np.arange(len(keys)), -_REACH, _REACH + 1) > 0
    shapes = [np.isin((np.arange(12) - root) % 12, tones) for root in range(12) for _, tones in CHORD_KINDS.values()]
    return ((fifths > 6) & ~leading & ~played) @ np.array(shapes, float).T
