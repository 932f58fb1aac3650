"""Reading a published score as far as training needs it: notes, bars, chord symbols and the first tempo."""

from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from amtflow.core.score import SEMITONES, Metre
from amtflow.io.scores.musicxml import read_document

_NOTE = np.dtype([("start", float), ("length", float), ("pitch", int), ("part", int), ("staff", int)])
_SAME = 1e-4  # quarter notes


class PrintedBar(NamedTuple):
    start: float
    length: float
    shift: float  # how far into a whole bar it starts, as a pickup does
    metre: Metre


class Printed(NamedTuple):
    """Times are quarter notes, and repeats are not unfolded."""

    notes: np.ndarray  # in order, with ties summed and no grace notes
    bars: list[PrintedBar]
    chords: list[tuple[float, int, str]]  # start, root and kind
    tempo: float | None  # quarter notes a minute


def read_printed(path: Path) -> Printed:
    root = read_document(path)
    parts = [_Part(part, index) for index, part in enumerate(root.findall("part"))]
    unique = {(round(row[0], 4), row[2]): tuple(row) for part in parts for row in part.rows}
    tempo = next((float(sound.attrib["tempo"]) for sound in root.iterfind(".//sound[@tempo]")), None)
    return Printed(
        np.sort(np.array(list(unique.values()), _NOTE), order="start"), parts[0].bars, parts[0].chords, tempo
    )


class _Part:
    def __init__(self, part: ElementTree.Element, index: int) -> None:
        self.index = index
        self.rows: list[list[float]] = []
        self.bars: list[PrintedBar] = []
        self.chords: list[tuple[float, int, str]] = []
        self._tied: dict[int, list[float]] = {}
        start, divisions, metre = 0.0, 1.0, Metre()
        for measure in part.findall("measure"):
            now = onset = end = start
            for item in measure:
                length = float(item.findtext("duration") or 0) / divisions
                if item.tag == "attributes":
                    divisions = float(item.findtext("divisions") or divisions)
                    if count := item.findtext("time/beats"):
                        metre = Metre(sum(map(int, count.split("+"))), int(item.findtext("time/beat-type") or 4))
                elif item.tag in ("backup", "forward"):
                    now += length if item.tag == "forward" else -length
                elif item.tag == "harmony" and (letter := item.findtext("root/root-step")):
                    root = SEMITONES[letter] + int(float(item.findtext("root/root-alter") or 0))
                    self.chords.append((now, root % 12, item.findtext("kind") or "major"))
                elif item.tag == "note" and item.find("grace") is None:
                    if item.find("chord") is None:
                        onset, now = now, now + length
                    self._add_note(item, onset, length)
                end = max(end, now)
            self._add_bar(start, end - start, metre)
            start = round(end * 960) / 960

    def _add_note(self, item: ElementTree.Element, onset: float, length: float) -> None:
        if (written := item.find("pitch")) is None:
            return
        octave, alter = (int(float(written.findtext(tag) or 0)) for tag in ("octave", "alter"))
        pitch = 12 * (octave + 1) + SEMITONES[written.findtext("step") or "C"] + alter
        ties = {tie.get("type") for tie in item.findall("tie")}
        if "stop" in ties and pitch in self._tied:
            row = self._tied.pop(pitch)
            row[1] += length
        else:
            self.rows.append(row := [onset, length, pitch, self.index, int(item.findtext("staff") or 1) - 1])
        if "start" in ties:
            self._tied[pitch] = row

    def _add_bar(self, start: float, length: float, metre: Metre) -> None:
        """A short bar is an upbeat if it opens the piece, or makes the short one before it whole."""
        missing = float(metre.length) - length
        completes = not self.bars or (not self.bars[-1].shift and abs(self.bars[-1].length - missing) < _SAME)
        self.bars.append(PrintedBar(start, length, missing if missing > _SAME and completes else 0.0, metre))
