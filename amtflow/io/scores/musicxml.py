"""Reading a MusicXML score: its notes, bars, chord symbols and fermatas, and the symbols that it prints."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal
from xml.etree.ElementTree import Element

from amtflow.core.score import SEMITONES, Metre
from amtflow.core.written.printed import Printed, PrintedBar, note_array
from amtflow.core.written.symbols import Head, Symbol
from amtflow.io.scores.document import as_input_error, read_document

SCORE_SUFFIXES = frozenset({".musicxml", ".mxl", ".xml"})

_LETTERS = "CDEFGAB"
_CLEF_STEPS = {"G": 32, "F": 24, "C": 28}  # the white keys from C0 to the note that each clef names
_CLEF_LINES = {"G": 2, "F": 4, "C": 3}
_TIMED = ("attributes", "note", "forward", "backup", "harmony")
_SAME = 1e-4  # quarter notes


def read_printed(path: Path) -> Printed:
    """Read notes and keys as they sound, so that a transposed score reads as its concert score does.

    Tablature that only repeats a staff of its part is left out.
    """
    return printed_in(read_document(path), path)


def read_symbols(path: Path) -> list[Symbol]:
    """Return what the score prints, in order of time. The parts' staves are numbered through."""
    return read_printed(path).symbols


def printed_in(document: Element, path: Path) -> Printed:
    """As `read_printed`, for a file that has been parsed."""
    parts: list[_Part] = []
    with as_input_error(path):
        for index, element in enumerate(document.findall("part")):
            first_staff = sum(part.staves - len(part.skipped) for part in parts)
            parts.append(_Part(index, first_staff, _repeating_tablature(element)))
            for measure in element.findall("measure"):
                parts[-1].add_measure(measure)
        tempos = (sound.attrib["tempo"] for sound in document.iterfind(".//sound[@tempo]"))
        return Printed(
            notes=note_array([tuple(row) for part in parts for row in part.notes]),
            bars=parts[0].bars if parts else [],
            chords=next((part.chords for part in parts if part.chords), []),
            tempo=next((float(text) for text in tempos if text.replace(".", "", 1).isdigit()), None),
            fermatas=sorted({span for part in parts for span in part.fermatas}),
            symbols=sorted((symbol for part in parts for symbol in part.symbols), key=lambda symbol: symbol.time),
        )


def _number(element: Element, tag: str, default: float = 0) -> Fraction:
    return _fraction(element.findtext(tag) or default)


@lru_cache(maxsize=4096)
def _fraction(text: str | float) -> Fraction:
    return Fraction(float(text)).limit_denominator(10**6)


def _repeating_tablature(part: Element) -> set[int]:
    """Return the numbers of the part's staves of tablature, unless it has no others."""
    signs = {int(clef.get("number", 1)): clef.findtext("sign") for clef in part.iter("clef")}
    numbers = {number for number, sign in signs.items() if sign == "TAB"}
    return numbers if len(numbers) < len(signs) else set()


def _metre(beats: str, unit: str) -> Metre | None:
    """Return a signature such as 3+2/8 as one metre, or None if it is not made of whole numbers."""
    *counts, value = (int(text) if text.strip().isdigit() else 0 for text in (*beats.split("+"), unit))
    return Metre(sum(counts), value) if all(counts) and value else None


@dataclass
class _Part:
    index: int
    first_staff: int
    skipped: set[int]
    symbols: list[Symbol] = field(default_factory=list)
    notes: list[list[Any]] = field(default_factory=list)  # the fields of PRINTED_NOTE
    bars: list[PrintedBar] = field(default_factory=list)
    chords: list[tuple[float, int, str]] = field(default_factory=list)
    fermatas: list[tuple[float, float]] = field(default_factory=list)
    tied: dict[int, list[Any]] = field(default_factory=dict)  # the notes that a tie carries on, by pitch
    staves: int = 1
    metre: Metre = field(default_factory=Metre)
    now: Fraction = Fraction(0)
    divisions: Fraction = Fraction(1)
    signs: dict[tuple[str, int], str] = field(default_factory=lambda: {("key", 0): "0"})
    middle_lines: dict[int, int] = field(default_factory=dict)
    # From written to sounding, in steps and semitones, by the staff's number. 0 stands for the other staves.
    transpositions: dict[int, tuple[int, int]] = field(default_factory=lambda: {0: (0, 0)})
    written_fifths: int | None = None
    fifths: int = 0

    def add_measure(self, measure: Element) -> None:
        if self.first_staff == 0:
            self.symbols.append(Symbol(self.now, "barline"))
        groups: list[list[Element]] = []
        for item in measure:
            if item.find("chord") is not None and groups:
                next((group for group in reversed(groups) if group[0].tag == "note"), groups[-1]).append(item)
            elif item.tag in _TIMED:
                groups.append([item])
        start = end = self.now
        for group in groups:
            item = group[0]
            length = _number(item, "duration") / self.divisions
            if item.tag == "attributes":
                self._add_attributes(item)
            elif item.tag == "harmony":
                self._add_chord_symbol(item)
            elif item.tag == "note" and (number := int(_number(item, "staff", 1))) not in self.skipped:
                self._add_symbol(group, length)
                self._add_notes(group, length, number, in_bar=float(self.now - start))
            self.now = max(start, self.now + (-length if item.tag == "backup" else length))
            end = max(end, self.now)
        self.now = end
        self._add_bar(float(start), float(end - start))
        if len(self.bars) == 1:
            for row in self.notes:
                row[6] += self.bars[0].shift
        if measure.find("barline/fermata") is not None:
            self.fermatas.append((float(end), float(end)))

    def _add_bar(self, start: float, length: float) -> None:
        """A short bar is an upbeat if it opens the piece, or makes the short one before it whole."""
        missing = float(self.metre.length) - length
        completes = not self.bars or (not self.bars[-1].shift and abs(self.bars[-1].length - missing) < _SAME)
        self.bars.append(PrintedBar(start, length, missing if missing > _SAME and completes else 0.0, self.metre))

    def _add_attributes(self, attributes: Element) -> None:
        self.divisions = _number(attributes, "divisions") or self.divisions
        self.staves = max(self.staves, int(_number(attributes, "staves")))
        for transpose in attributes.findall("transpose"):
            octaves = int(_number(transpose, "octave-change"))
            semitones = round(_number(transpose, "chromatic"))
            steps = int(_number(transpose, "diatonic", round(semitones * 7 / 12)))
            number = int(transpose.get("number", 0))
            interval = {number: (steps + 7 * octaves, semitones + 12 * octaves)}
            self.transpositions = self.transpositions | interval if number else interval
        for clef in attributes.findall("clef"):
            if int(clef.get("number", 1)) in self.skipped:
                continue
            staff, sign = self.first_staff + int(clef.get("number", 1)) - 1, clef.findtext("sign", "G")
            line, octaves = (
                int(_number(clef, "line", _CLEF_LINES.get(sign, 3))),
                int(_number(clef, "clef-octave-change")),
            )
            self.middle_lines[staff] = _CLEF_STEPS.get(sign, 34) + 2 * (3 - line) + 7 * octaves
            self._add_change("clef", staff, f"{sign}{line}" + (f"{octaves:+}" if octaves else ""))
        if attributes.find("key") is not None:
            self.written_fifths = int(_number(attributes, "key/fifths"))
        if self.written_fifths is not None:
            steps, semitones = self._transposition(1)
            self.fifths = self.written_fifths + 7 * semitones - 12 * steps
            if self.first_staff == 0:
                self._add_change("key", 0, str(self.fifths))
        if beats := attributes.findtext("time/beats"):
            unit = attributes.findtext("time/beat-type")
            self.metre = _metre(beats, unit or "") or self.metre
            if self.first_staff == 0:
                self._add_change("time", 0, f"{beats}/{unit}")

    def _transposition(self, number: int) -> tuple[int, int]:
        return self.transpositions.get(number, self.transpositions[0])

    def _add_change(self, kind: Literal["clef", "key", "time"], staff: int, sign: str) -> None:
        if self.signs.get((kind, staff)) != sign:
            self.signs[kind, staff] = sign
            self.symbols.append(Symbol(self.now, kind, staff, sign))

    def _add_chord_symbol(self, harmony: Element) -> None:
        if (letter := harmony.findtext("root/root-step", "").strip()) in SEMITONES:
            root = SEMITONES[letter] + round(_number(harmony, "root/root-alter")) + self._transposition(1)[1]
            start = self.now + _number(harmony, "offset") / self.divisions
            self.chords.append((float(start), root % 12, harmony.findtext("kind") or "major"))

    def _head(self, pitch: Element, number: int) -> tuple[Head, int]:
        """Return the head that sounds, and the white keys from C0 to the one that is written."""
        letter, octave = pitch.findtext("step", "").strip().upper(), int(_number(pitch, "octave"))
        if letter not in SEMITONES:
            raise ValueError(f"{letter}{octave} is not a pitch")
        step, (steps, semitones) = 7 * octave + _LETTERS.index(letter), self._transposition(number)
        written = 12 * (octave + 1) + SEMITONES[letter] + round(_number(pitch, "alter"))
        return Head(written + semitones, _LETTERS[(step + steps) % 7]), step

    def _add_notes(self, group: list[Element], length: Fraction, number: int, *, in_bar: float) -> None:
        """Keep what sounds, whether or not it is printed. A chord's notes may differ in length and staff."""
        start = float(self.now)
        if any(note.find("notations/fermata") is not None for note in group):
            self.fermatas.append((start, float(self.now + length)))
        for note in group:
            if (pitch := note.find("pitch")) is None or note.find("grace") is not None:
                continue
            head, _ = self._head(pitch, number)
            ties = {tie.get("type") for tie in note.findall("tie")}
            if "stop" not in ties or (row := self.tied.pop(head.pitch, None)) is None:
                staff, bar = int(_number(note, "staff", 1)) - 1, 4 * self.metre.count / self.metre.unit
                self.notes.append(row := [start, 0.0, *head, self.index, staff, in_bar, bar, self.fifths])
            row[1] += float(_number(note, "duration")) / float(self.divisions)
            if "start" in ties:
                self.tied[head.pitch] = row

    def _add_symbol(self, group: list[Element], length: Fraction) -> None:
        shown = [note for note in group if note.get("print-object") != "no" and note.find("cue") is None]
        if not shown:
            return
        number = int(_number(shown[0], "staff", 1))
        staff = self.first_staff + number - 1
        if placed := [self._head(pitch, number) for note in shown for pitch in note.findall("pitch")]:
            heads, steps = zip(*sorted(placed), strict=True)
            # Where the file leaves the stem open, an engraver points it away from the head farthest from the middle.
            usual = "up" if min(steps) + max(steps) < 2 * self.middle_lines.get(staff, 34) else "down"
            stem = "none" if length >= 4 else shown[0].findtext("stem", usual)
            self.symbols.append(Symbol(self.now, "chord", staff, stem, length, heads))
        elif shown[0].find("rest") is not None:
            self.symbols.append(Symbol(self.now, "rest", staff, length=length))
