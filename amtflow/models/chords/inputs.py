"""What the chord network sees: each beat's notes as intervals above the root that it is judging, in no one key."""

from typing import NamedTuple

import numpy as np

from amtflow.core.score import Key


class BarredNotes(NamedTuple):
    """Times are ticks. `beats` and `bars` hold where each starts, and then where the last one ends."""

    start: np.ndarray
    end: np.ndarray
    pitch: np.ndarray
    beats: np.ndarray
    seconds: np.ndarray  # of each of `beats`
    bars: np.ndarray
    keys: list[Key]  # of each bar

    @property
    def bar_of_beats(self) -> np.ndarray:
        return np.searchsorted(self.bars[1:-1], self.beats[:-1], side="right")

    def beat_of(self, ticks: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.beats[1:-1], ticks, side="right")


def beat_features(notes: BarredNotes) -> tuple[np.ndarray, np.ndarray]:
    """Return (beats, planes, 12) features of each pitch class, and (beats, columns) features of the beat as a whole.

    The numbers here only bring each to about unit size. The network is fitted to them as they are.
    """
    start, end, pitches, beats, seconds, bars, keys = notes
    count, first, last = len(beats) - 1, notes.beat_of(start), notes.beat_of(end - 1)
    note = np.repeat(np.arange(len(start)), last - first + 1)
    beat = first[note] + np.arange(len(note)) - np.searchsorted(note, note)
    share = (np.minimum(end[note], beats[beat + 1]) - np.maximum(start[note], beats[beat])) / np.diff(beats)[beat]
    pitch, struck = pitches[note], beat == first[note]
    heard = struck | (share > 0.3)
    lowest, highest = np.full(count, 128), np.full(count, -1)
    np.minimum.at(lowest, beat[heard], pitch[heard])
    np.maximum.at(highest, beat[heard], pitch[heard])
    low = np.clip((66 - pitch) / 24, 0, 1.5)
    weights = (share, struck, start[note] == beats[beat], pitch == lowest[beat], pitch == highest[beat], low * heard)
    planes = [np.log1p(np.bincount(12 * beat + pitch % 12, w, 12 * count).clip(0)).reshape(count, 12) for w in weights]
    bar = notes.bar_of_beats
    planes.append(np.eye(12)[np.array([7 * key.fifths % 12 for key in keys])[bar]])
    place, size = (beats[:-1] - bars[bar]) / np.diff(bars)[bar], np.bincount(bar)[bar]
    columns = [place == 0, place == 0.5, place, size == 2, size == 3, np.array([k.mode == "minor" for k in keys])[bar]]
    columns += [highest >= 0, (highest - lowest).clip(0) / 24, np.log(np.diff(seconds) / 0.6).clip(-2, 2)]
    return np.stack(planes, axis=1).astype(np.float32), np.array(columns, np.float32).T


def from_each_root(planes: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return (beats, 12, features): what the network is given to judge each root."""
    turned = planes[:, :, (np.arange(12)[:, None] + np.arange(12)) % 12].transpose(0, 2, 1, 3)
    return np.concatenate([turned.reshape(len(planes), 12, -1), columns[:, None].repeat(12, axis=1)], axis=2)
