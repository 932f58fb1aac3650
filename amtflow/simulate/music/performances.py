"""Pairing each played note with its note in the published score, by way of the labelled beats."""

from pathlib import Path

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.rhythm.ticks import QUARTER
from amtflow.core.score import Metre
from amtflow.core.written.printed import Printed, PrintedBar
from amtflow.dsp.sequences import running_median
from amtflow.io.midi.reading import read_midi
from amtflow.models.rhythm.shapes import shape_of, written_scale
from amtflow.simulate.music.labelled import LABEL, Labelled

_BEAT = np.dtype([("start", float), ("length", float), ("in_bar", float), ("count", int), ("unit", int)])
_JUMP_COST = 3.0


def label_performance(midi: Path, beat_table: Path, sheet: Printed) -> Labelled:
    notes = read_midi(midi)
    beat_s = np.unique(np.loadtxt(beat_table, usecols=0, delimiter="\t"))
    printed, beats = sheet.notes, _beats(sheet.bars)
    beats = beats[_follow(notes, beat_s, printed, beats)]
    metres = list(map(Metre, beats["count"].tolist(), beats["unit"].tolist()))
    scale = QUARTER / np.array([written_scale(metre) for metre in metres])
    edges = np.r_[0, np.cumsum(beats["length"] * scale)]
    edge_s = np.r_[beat_s, 2 * beat_s[-1] - beat_s[-2]]

    first, last = (
        np.searchsorted(printed["start"], at - 1e-6) for at in (beats["start"], beats["start"] + beats["length"])
    )
    beat = np.repeat(np.arange(len(beats)), last - first)
    expected = printed[np.concatenate([np.arange(a, b) for a, b in zip(first, last, strict=True)])]
    into_beat = (expected["start"] - beats["start"][beat]) * scale[beat]
    start = np.round(edges[beat] + into_beat, 3)
    reach_s = np.clip(0.3 * np.diff(edge_s), 0.12, 0.5)[beat]
    expected_s = np.interp(start, edges, edge_s)
    played, found = _pair(notes, expected["pitch"], expected_s, reach_s)
    lag_s = np.convolve(notes.onset[played] - expected_s[found], np.ones(5) / 5, "same")
    played, found = _pair(notes, expected["pitch"], expected_s + np.interp(start, start[found], lag_s), reach_s)

    labels = np.zeros(len(notes), LABEL)
    labels["written"][played] = True
    labels["start"][played] = start[found]
    labels["length"][played] = (expected["length"] * scale[beat])[found]
    labels["in_bar"][played] = np.round((beats["in_bar"] * scale)[beat] + into_beat, 3)[found]
    labels["staff"][played] = np.minimum(expected["part"] + expected["staff"], 1)[found]
    at = np.clip(np.searchsorted(beat_s, notes.onset) - 1, 0, len(beats) - 1)
    at[played] = beat[found]
    labels["count"], labels["unit"] = np.array([(shape.count, shape.unit) for shape in map(shape_of, metres)])[at].T
    labels["tick_s"] = running_median(np.diff(edge_s) / np.diff(edges), 2)[at]
    hits, wanted = (np.convolve(np.bincount(b, minlength=len(beats)), np.ones(3), "same") for b in (beat[found], beat))
    labels["trusted"] = (hits >= 0.7 * np.maximum(wanted, 1))[at] & (notes.onset > beat_s[0] - 0.1)
    return Labelled(notes, labels)


def _beats(bars: list[PrintedBar]) -> np.ndarray:
    """Return the beats as ASAP counts them, in quarter notes."""
    beats = []
    for start, length, shift, metre in bars:
        beat = float(metre.beat) / (3 if metre.count == 3 and metre.compound else 1)
        for in_bar in np.arange(np.ceil(shift / beat - 1e-4) * beat, shift + length - 1e-4, beat):
            beats.append((start + in_bar - shift, beat, in_bar % float(metre.length), metre.count, metre.unit))
    return np.array(beats, _BEAT)


def _follow(notes: Notes, beat_s: np.ndarray, printed: np.ndarray, beats: np.ndarray) -> np.ndarray:
    """Return the score's beat for each played beat: the best path that mostly steps on, and jumps at repeats."""

    def pitches_by_beat(starts: np.ndarray, times: np.ndarray, pitch: np.ndarray) -> np.ndarray:
        counts = np.zeros((len(starts), 128), np.float32)
        counts[np.maximum(np.searchsorted(starts, times) - 1, 0), pitch] = 1
        return counts / np.sqrt(np.maximum(counts.sum(axis=1, keepdims=True), 1))

    played = pitches_by_beat(beat_s, notes.onset + 0.04, notes.pitch)
    likeness = played @ pitches_by_beat(beats["start"], printed["start"] + 1e-4, printed["pitch"]).T
    total, came_from = np.zeros(len(beats)), []
    for row in likeness:
        stepped, best = np.r_[-np.inf, total[:-1]], total.argmax()
        came_from.append(np.where(stepped >= total[best] - _JUMP_COST, np.arange(len(beats)) - 1, best))
        total = np.maximum(stepped, total[best] - _JUMP_COST) + row
    path = [total.argmax()]
    for back in came_from[:0:-1]:
        path.append(back[path[-1]])
    return np.array(path[::-1])


def _pair(notes: Notes, pitch: np.ndarray, seconds: np.ndarray, reach_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the indices of played and expected notes of one pitch that pair up, nearest first."""
    pairs: dict[int, int] = {}
    for key in np.unique(pitch):
        played, expected = np.flatnonzero(notes.pitch == key), np.flatnonzero(pitch == key)
        distance = np.abs(notes.onset[played, None] - seconds[expected])
        rows, columns = np.nonzero(distance < reach_s[expected])
        order = np.argsort(distance[rows, columns], kind="stable")
        taken = set()
        for one, other in zip(played[rows[order]].tolist(), expected[columns[order]].tolist(), strict=True):
            if other not in pairs and one not in taken:
                pairs[other] = one
                taken.add(one)
    found = np.array(sorted(pairs))
    return np.array([pairs[index] for index in found]), found
