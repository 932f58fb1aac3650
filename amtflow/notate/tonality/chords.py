"""Chord symbols: a network judges every root and kind at every beat, and a search keeps a chord while it holds.

The network sees the notes as intervals above the root that it is judging, so it knows nothing of any one key.
"""

from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.score import CHORD_KINDS, ChordSymbol, Key
from amtflow.dsp.logistic import log_softmax
from amtflow.dsp.network import DilatedNetwork
from amtflow.dsp.sequences import sticky_path, window_sum
from amtflow.io.store.values import load
from amtflow.notate.grid.timeline import Timeline
from amtflow.notate.tonality.profiles import nearest

SHIPPED = Path(__file__).resolve().parents[2] / "assets" / "chords.h5"
KINDS = tuple(CHORD_KINDS)
BASS, CHANGE = len(KINDS), len(KINDS) + 1  # the network's outputs after those for the kinds

_CHANGE_COST = 0.5  # in log probability, beyond the network's own odds: a symbol too many is worse than one too few
_FOREIGN_COST = 0.5  # for each beat of a chord note that is outside the key, and is not played within reach
_REACH = 3  # beats
_INVERSION = 0.6  # how sure a bass other than the root must be to earn a slash
_SHARPWARD = {"major": 1.4, "minor": 2.9, "diminished": 5.4}  # the middle of such roots, in fifths above the signature
_FIFTHS_ABOVE = {2: 2, 3: -3, 4: 4, 5: -1, 6: -6, 7: 1, 8: 8, 9: 3, 10: -2, 11: 5}  # a chord's notes, by semitones
_SINGLE_SIGNS = -6, 10  # from G flat to A sharp; a symbol is easier to read under its other name than beyond those


@cache
def load_chord_network(path: Path = SHIPPED) -> DilatedNetwork:
    return load(path, DilatedNetwork)


def beat_features(
    notes: Notes, start: np.ndarray, timeline: Timeline, keys: list[Key]
) -> tuple[np.ndarray, np.ndarray]:
    """Return (beats, planes, 12) features of each pitch class, and (beats, columns) features of the beat as a whole.

    The numbers here only bring each to about unit size. The network is fitted to them as they are.
    """
    beats, count = timeline.beats, len(timeline.beats) - 1
    end = np.maximum(timeline.ticks_at(notes.offset), start + 1)
    first, last = timeline.beat_of(start), timeline.beat_of(end - 1)
    note = np.repeat(np.arange(len(notes)), last - first + 1)
    beat = first[note] + np.arange(len(note)) - np.searchsorted(note, note)
    share = (np.minimum(end[note], beats[beat + 1]) - np.maximum(start[note], beats[beat])) / np.diff(beats)[beat]
    pitch, struck = notes.pitch[note], beat == first[note]
    heard = struck | (share > 0.3)
    lowest, highest = np.full(count, 128), np.full(count, -1)
    np.minimum.at(lowest, beat[heard], pitch[heard])
    np.maximum.at(highest, beat[heard], pitch[heard])
    low = np.clip((66 - pitch) / 24, 0, 1.5)
    weights = (share, struck, start[note] == beats[beat], pitch == lowest[beat], pitch == highest[beat], low * heard)
    planes = [np.log1p(np.bincount(12 * beat + pitch % 12, w, 12 * count).clip(0)).reshape(count, 12) for w in weights]
    bar = timeline.bar_of(beats[:-1])
    planes.append(np.eye(12)[np.array([7 * key.fifths % 12 for key in keys])[bar]])
    place, size = (beats[:-1] - timeline.bars[bar]) / np.diff(timeline.bars)[bar], np.bincount(bar)[bar]
    columns = [place == 0, place == 0.5, place, size == 2, size == 3, np.array([k.mode == "minor" for k in keys])[bar]]
    columns += [highest >= 0, (highest - lowest).clip(0) / 24, np.log(np.diff(timeline.seconds) / 0.6).clip(-2, 2)]
    return np.stack(planes, axis=1).astype(np.float32), np.array(columns, np.float32).T


def from_each_root(planes: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return (beats, 12, features): what the network is given to judge each root."""
    turned = planes[:, :, (np.arange(12)[:, None] + np.arange(12)) % 12].transpose(0, 2, 1, 3)
    return np.concatenate([turned.reshape(len(planes), 12, -1), columns[:, None].repeat(12, axis=1)], axis=2)


def find_chords(
    notes: Notes, start: np.ndarray, timeline: Timeline, keys: list[Key], network: DilatedNetwork
) -> list[tuple[int, ChordSymbol]]:
    """Return each change of chord with its tick. A symbol waits for a note, unless one came just ahead of it."""
    planes, columns = beat_features(notes, start, timeline, keys)
    features = from_each_root(planes, columns)
    logits = network.logits(features.reshape(12 * len(features), -1), lanes=12).reshape(len(features), 12, -1)
    scores = log_softmax(logits[..., : len(KINDS)].reshape(len(logits), -1))
    scores -= _FOREIGN_COST * _foreign_notes(planes[:, 0], [keys[bar] for bar in timeline.bar_of(timeline.beats[:-1])])
    path = sticky_path(scores, np.maximum(_CHANGE_COST - logits[..., CHANGE].mean(axis=1), 0))
    bass, struck = np.exp(log_softmax(logits[..., BASS])), np.unique(timeline.beat_of(start))
    after_half = 2 * start >= (timeline.beats[:-1] + timeline.beats[1:])[timeline.beat_of(start)]
    struck = np.union1d(struck, timeline.beat_of(start[after_half]) + 1)
    edges = np.flatnonzero(np.diff(path, prepend=-1, append=-1)).tolist()
    symbols: list[tuple[int, ChordSymbol]] = []
    for first, end in pairwise(edges):
        if not len(played := struck[slice(*np.searchsorted(struck, [first, end]))]):
            continue
        beat = int(played[0])
        root, kind = divmod(int(path[first]), len(KINDS))
        key = keys[int(timeline.bar_of(timeline.beats[beat]))]
        symbol = _named(root, KINDS[kind], bass[first:end].mean(axis=0), key)
        if not symbols or symbol != symbols[-1][1]:
            symbols.append((int(timeline.beats[beat]), symbol))
    return symbols


def _foreign_notes(sounding: np.ndarray, keys: list[Key]) -> np.ndarray:
    """Count, for each beat and chord, the notes for which neither the key nor the playing gives a reason."""
    fifths = (7 * np.arange(12) + 1 - np.array([key.fifths for key in keys])[:, None]) % 12
    leading = (fifths == 9) & np.array([key.mode == "minor" for key in keys])[:, None]
    played = window_sum(sounding > 0, np.arange(len(keys)), -_REACH, _REACH + 1) > 0
    shapes = [np.isin((np.arange(12) - root) % 12, tones) for root in range(12) for _, tones in CHORD_KINDS.values()]
    return ((fifths > 6) & ~leading & ~played) @ np.array(shapes, float).T


def _named(root: int, kind: str, bass: np.ndarray, key: Key) -> ChordSymbol:
    """Spell a chord in its key, with a slash if another of its notes is surely the bass."""
    tones = CHORD_KINDS[kind][1]
    triad = "diminished" if 6 in tones else "minor" if 3 in tones else "major"
    fifths = int(nearest(np.array(root), np.array(key.fifths + _SHARPWARD[triad])))
    if abs(fifths - key.fifths - 2) > 3:
        fifths = _plainer(fifths)
    symbol, above = ChordSymbol(Fraction(0), fifths, kind), (int(bass.argmax()) - root) % 12
    if above in tones[1:] and bass.max() > _INVERSION:
        lowest = fifths + _FIFTHS_ABOVE[above]
        return replace(symbol, bass=lowest if abs(lowest - key.fifths - 2) <= 3 else _plainer(lowest))
    return symbol


def _plainer(fifths: int) -> int:
    return fifths + 12 * (fifths < _SINGLE_SIGNS[0]) - 12 * (fifths > _SINGLE_SIGNS[1])
