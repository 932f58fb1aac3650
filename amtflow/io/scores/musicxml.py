"""Reading the symbols of a MusicXML score, plain or compressed. The content decides which, not the extension."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import IO, Literal
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from amtflow.core import limits
from amtflow.core.errors import InputError
from amtflow.core.pitch import name_to_midi
from amtflow.core.symbols import Head, Symbol
from amtflow.io.files import file_size

SCORE_SUFFIXES = frozenset({".musicxml", ".mxl", ".xml"})

_CONTAINER = "META-INF/container.xml"
_NO_SCORES = ("META-INF/", "__MACOSX/")
_ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError)  # the last: a password, or an odd codec
_SPLIT_IT = "Export one movement at a time."
_LETTERS = "CDEFGAB"
_CLEF_STEPS = {"G": 32, "F": 24, "C": 28}  # the white keys from C0 to the note that each clef names
_CLEF_LINES = {"G": 2, "F": 4, "C": 3}


def read_symbols(path: Path) -> list[Symbol]:
    """Return what the score prints, in order of time. The parts' staves are numbered through.

    Notes and keys are given as they sound, so a transposed score reads as its concert score does.
    Tablature that only repeats a staff of its part is left out.
    """
    return symbols_in(read_document(path), path)


def symbols_in(document: Element, path: Path) -> list[Symbol]:
    """As `read_symbols`, for a file that has been parsed."""
    symbols: list[Symbol] = []
    first_staff = 0
    with _as_input_error(path):
        for element in document.findall("part"):
            part = _Part(first_staff, _repeating_tablature(element))
            for measure in element.findall("measure"):
                part.add_measure(measure)
            symbols += part.symbols
            first_staff += part.staves - len(part.skipped)
    return sorted(symbols, key=lambda symbol: symbol.time)


def read_document(path: Path) -> Element:
    """Return the score's XML, within the limits on its size."""
    with _as_input_error(path):
        root = _read_root(path)
        if root.tag != "score-partwise":
            raise ValueError(f"it holds <{root.tag}>, not <score-partwise>")
    return root


@contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    try:
        yield
    except (*_ARCHIVE_ERRORS, expat.ExpatError, LookupError, ValueError, ArithmeticError) as error:
        raise InputError(f"{path}: not readable as MusicXML ({error}). Export it again from its program.") from error


def _read_root(path: Path) -> Element:
    size = file_size(path)
    if not zipfile.is_zipfile(path):
        with path.open("rb") as file:
            return _parse(file, size, path)
    with zipfile.ZipFile(path) as archive:

        def member(name: str) -> Element:
            # zipfile never gives more than the size that the archive states.
            with archive.open(name) as file:
                return _parse(file, archive.getinfo(name).file_size, path)

        names, listed = archive.namelist(), []
        with suppress(KeyError, expat.ExpatError):  # some writers leave a title's apostrophe or & unescaped here
            listed = [entry.get("full-path", "") for entry in member(_CONTAINER).iter("rootfile")]
        likely = [name for name in names if name.endswith("xml") and not name.startswith(_NO_SCORES)]
        scores = [name for name in listed if name in names and name != _CONTAINER] + likely
        if not scores:
            raise ValueError("the archive holds no score")
        return member(scores[0])


def _parse(file: IO[bytes], size: int, path: Path) -> Element:
    if size > limits.MAX_MUSICXML_BYTES:
        raise InputError(
            f"{path}: its XML takes {size / limits.MEGABYTE:.0f} MB unpacked, and the limit is "
            f"{limits.MAX_MUSICXML_BYTES // limits.MEGABYTE} MB. {_SPLIT_IT}"
        )
    builder, parser = TreeBuilder(), expat.ParserCreate()
    elements = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal elements
        if (elements := elements + 1) > limits.MAX_MUSICXML_ELEMENTS:
            raise InputError(
                f"{path}: has more XML elements than the limit of {limits.MAX_MUSICXML_ELEMENTS:,}. {_SPLIT_IT}"
            )
        builder.start(tag, attributes)

    def refuse_entity(name: str, *_: object) -> None:
        raise ValueError(f"it defines the entity {name}, which could expand to any size")

    parser.buffer_text = parser.specified_attributes = True
    parser.StartElementHandler, parser.EndElementHandler = start, builder.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, refuse_entity
    parser.ParseFile(file)
    return builder.close()


def _number(element: Element, tag: str, default: float = 0) -> Fraction:
    return Fraction(float(element.findtext(tag) or default)).limit_denominator(10**6)


def _repeating_tablature(part: Element) -> set[int]:
    """Return the numbers of the part's staves of tablature, unless it has no others."""
    signs = {int(clef.get("number", 1)): clef.findtext("sign") for clef in part.iter("clef")}
    numbers = {number for number, sign in signs.items() if sign == "TAB"}
    return numbers if len(numbers) < len(signs) else set()


@dataclass
class _Part:
    first_staff: int
    skipped: set[int]
    symbols: list[Symbol] = field(default_factory=list)
    staves: int = 1
    now: Fraction = Fraction(0)
    divisions: Fraction = Fraction(1)
    signs: dict[tuple[str, int], str] = field(default_factory=lambda: {("key", 0): "0"})
    middle_lines: dict[int, int] = field(default_factory=dict)
    # From written to sounding, in steps and semitones, by the staff's number. 0 stands for the other staves.
    transpositions: dict[int, tuple[int, int]] = field(default_factory=lambda: {0: (0, 0)})
    written_fifths: int | None = None

    def add_measure(self, measure: Element) -> None:
        if self.first_staff == 0:
            self.symbols.append(Symbol(self.now, "barline"))
        groups: list[list[Element]] = []
        for item in measure:
            if item.find("chord") is not None and groups:
                next((group for group in reversed(groups) if group[0].tag == "note"), groups[-1]).append(item)
            elif item.tag in ("attributes", "note", "forward", "backup"):
                groups.append([item])
        start = end = self.now
        for group in groups:
            item = group[0]
            length = _number(item, "duration") / self.divisions
            if item.tag == "attributes":
                self._add_attributes(item)
            elif item.tag == "note":
                self._add_notes(group, length)
            self.now = max(start, self.now + (-length if item.tag == "backup" else length))
            end = max(end, self.now)
        self.now = end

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
        if self.first_staff == 0 and self.written_fifths is not None:
            steps, semitones = self._transposition(1)
            self._add_change("key", 0, str(self.written_fifths + 7 * semitones - 12 * steps))
        if self.first_staff == 0 and (beats := attributes.findtext("time/beats")):
            self._add_change("time", 0, f"{beats}/{attributes.findtext('time/beat-type')}")

    def _transposition(self, number: int) -> tuple[int, int]:
        return self.transpositions.get(number, self.transpositions[0])

    def _add_change(self, kind: Literal["clef", "key", "time"], staff: int, sign: str) -> None:
        if self.signs.get((kind, staff)) != sign:
            self.signs[kind, staff] = sign
            self.symbols.append(Symbol(self.now, kind, staff, sign))

    def _add_notes(self, group: list[Element], length: Fraction) -> None:
        shown = [note for note in group if note.get("print-object") != "no" and note.find("cue") is None]
        if not shown or (number := int(_number(shown[0], "staff", 1))) in self.skipped:
            return
        staff, (shift, semitones) = self.first_staff + number - 1, self._transposition(number)
        heads, steps = [], []
        for pitch in (pitch for note in shown for pitch in note.findall("pitch")):
            letter, octave = pitch.findtext("step", "").strip(), int(_number(pitch, "octave"))
            if (natural := name_to_midi(f"{letter}{octave}")) is None:
                raise ValueError(f"{letter}{octave} is not a pitch")
            steps.append(7 * octave + _LETTERS.index(letter))
            heads.append(Head(natural + round(_number(pitch, "alter")) + semitones, _LETTERS[(steps[-1] + shift) % 7]))
        if heads:
            # Where the file leaves the stem open, an engraver points it away from the head farthest from the middle.
            usual = "up" if min(steps) + max(steps) < 2 * self.middle_lines.get(staff, 34) else "down"
            stem = "none" if length >= 4 else shown[0].findtext("stem", usual)
            self.symbols.append(Symbol(self.now, "chord", staff, stem, length, tuple(sorted(heads))))
        elif shown[0].find("rest") is not None:
            self.symbols.append(Symbol(self.now, "rest", staff, length=length))
