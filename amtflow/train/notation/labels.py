"""Pairing each played note with its note in the published score, by way of the labelled beats.

Times in the score are ticks of the `plain` metre, counted through the repeats as they were played.
"""

import zipfile
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from amtflow.core.errors import InputError
from amtflow.core.notes import Notes
from amtflow.core.score import SEMITONES, Metre
from amtflow.io.midi import read_midi
from amtflow.notate.ticks import QUARTER, plain

LABEL = np.dtype(
    [
        ("written", bool),  # false for ornaments and wrong notes
        ("trusted", bool),  # false where too little of the passage was found in the score
        ("start", float),
        ("length", float),
        ("in_bar", float),
        ("count", int),
        ("compound", bool),
        ("staff", int),
        ("tick_s", float),  # the local tempo
    ]
)
_PRINTED = np.dtype([("start", float), ("length", float), ("pitch", int), ("staff", int)])
_BEAT = np.dtype([("start", float), ("length", float), ("in_bar", float), ("count", int), ("unit", int)])
_JUMP_COST = 3.0


@dataclass(frozen=True)
class Labelled:
    notes: Notes
    labels: np.ndarray  # a LABEL for each note

    def __getitem__(self, rows: np.ndarray) -> "Labelled":
        return Labelled(self.notes[rows], self.labels[rows])

    def changed(self, **columns: np.ndarray) -> "Labelled":
        """Replace some columns of the notes, and keep each label with its note."""
        onset, pitch = columns.get("onset", self.notes.onset), columns.get("pitch", self.notes.pitch)
        order = np.lexsort((np.clip(pitch, 0, 127), np.maximum(onset, 0)))
        return replace(self, notes=self.notes.changed(**columns), labels=self.labels[order])


def metre_of(count: int, compound: bool) -> Metre:
    return Metre(int(count), 8 if compound else 4)


def label_performance(midi: Path, beat_table: Path, score: Path) -> Labelled:
    notes = read_midi(midi)
    beat_s = np.unique(np.loadtxt(beat_table, usecols=0, delimiter="\t"))
    printed, beats = _read_score(score)
    beats = beats[_follow(notes, beat_s, printed, beats)]
    scale = np.array([QUARTER * m.unit / plain(m).unit for m in map(Metre, beats["count"], beats["unit"])])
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
    labels["staff"][played] = expected["staff"][found]
    at = np.clip(np.searchsorted(beat_s, notes.onset) - 1, 0, len(beats) - 1)
    at[played] = beat[found]
    labels["count"] = beats["count"][at]
    labels["compound"] = np.array([m.compound for m in map(Metre, beats["count"], beats["unit"])])[at]
    log_tick_s = np.pad(np.log(np.diff(edge_s) / np.diff(edges)), 2, "edge")
    labels["tick_s"] = np.exp(np.median(np.lib.stride_tricks.sliding_window_view(log_tick_s, 5), axis=1))[at]
    hits, wanted = (np.convolve(np.bincount(b, minlength=len(beats)), np.ones(3), "same") for b in (beat[found], beat))
    labels["trusted"] = (hits >= 0.7 * np.maximum(wanted, 1))[at] & (notes.onset > beat_s[0] - 0.1)
    return Labelled(notes, labels)


def _read_score(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Return the notes with ties summed, and the beats as ASAP counts them, both in quarter notes."""
    try:
        with zipfile.ZipFile(path) as archive:
            name = next(n for n in archive.namelist() if n.endswith("xml") and not n.startswith("META-INF"))
            parts = ElementTree.fromstring(archive.read(name)).findall("part")
    except (OSError, zipfile.BadZipFile, ElementTree.ParseError, StopIteration) as error:
        raise InputError(f"{path}: not readable as compressed MusicXML ({error}). Copy it again.") from error
    read = [_read_part(part, index) for index, part in enumerate(parts)]
    unique = {(round(row[0], 4), row[2]): tuple(row) for rows, _ in read for row in rows}
    beats, short_before = [], 0.0
    for index, (start, length, metre) in enumerate(read[0][1]):
        beat = float(metre.beat) / (3 if metre.count == 3 and metre.compound else 1)
        missing = float(metre.length) - length
        upbeat = missing > 1e-4 and (index == 0 or abs(short_before - missing) < 1e-4)
        shift, short_before = (missing, 0.0) if upbeat else (0.0, length)
        for in_bar in np.arange(np.ceil(shift / beat - 1e-4) * beat, shift + length - 1e-4, beat):
            beats.append((start + in_bar - shift, beat, in_bar % float(metre.length), metre.count, metre.unit))
    return np.sort(np.array(list(unique.values()), _PRINTED), order="start"), np.array(beats, _BEAT)


def _read_part(
    part: ElementTree.Element, first_staff: int
) -> tuple[list[list[float]], list[tuple[float, float, Metre]]]:
    rows: list[list[float]] = []
    tied: dict[int, list[float]] = {}
    bars, start, divisions, metre = [], 0.0, 1.0, Metre()
    for measure in part.findall("measure"):
        now = onset = end = start
        for item in measure:
            length = float(item.findtext("duration") or 0) / divisions
            divisions = float(item.findtext("divisions") or divisions)
            if count := item.findtext("time/beats"):
                metre = Metre(int(count), int(item.findtext("time/beat-type") or 4))
            if item.tag in ("backup", "forward"):
                now += length if item.tag == "forward" else -length
            elif item.tag == "note" and item.find("grace") is None:
                if item.find("chord") is None:
                    onset, now = now, now + length
                if letter := item.findtext("pitch/step"):
                    octave, alter = (int(float(item.findtext(f"pitch/{tag}") or 0)) for tag in ("octave", "alter"))
                    pitch = 12 * (octave + 1) + SEMITONES[letter] + alter
                    ties = {tie.get("type") for tie in item.findall("tie")}
                    if "stop" in ties and pitch in tied:
                        row = tied.pop(pitch)
                        row[1] += length
                    else:
                        row = [onset, length, pitch, min(first_staff + int(item.findtext("staff") or 1) - 1, 1)]
                        rows.append(row)
                    if "start" in ties:
                        tied[pitch] = row
            end = max(end, now)
        bars.append((start, end - start, metre))
        start = round(end * 960) / 960
    return rows, bars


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
