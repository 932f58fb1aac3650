"""Music as it is written. Every musical decision is already made, so a writer only translates.

A score holds bars, a bar holds staves, a staff holds voices, and a voice is a row of chords that fills its bar
exactly. Positions and lengths are fractions of a quarter note. `Bar.start` counts from the start of the score, and
every other `start` from the start of its bar. There is always at least one bar, and every bar has the same staves.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from amtflow.core.value import Value

LETTERS_BY_FIFTHS = "FCGDAEB"
SEMITONES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}

Clef = Literal["treble", "bass"]
Beam = Literal["begin", "continue", "end", "forward hook", "backward hook"]


@dataclass(frozen=True)
class Metre(Value):
    """A time signature."""

    count: int = 4
    unit: int = 4

    def __str__(self) -> str:
        return f"{self.count}/{self.unit}"

    @property
    def length(self) -> Fraction:
        return Fraction(4 * self.count, self.unit)

    @property
    def compound(self) -> bool:
        """Whether the units go in threes, as in 3/8 and 6/8."""
        return self.count % 3 == 0 and (self.count > 3 or self.unit >= 8)

    @property
    def beat(self) -> Fraction:
        return Fraction(12 if self.compound else 4, self.unit)


@dataclass(frozen=True)
class Key(Value):
    """A key signature of `fifths` sharps, or flats if negative."""

    fifths: int = 0
    mode: Literal["major", "minor"] = "major"

    def __str__(self) -> str:
        letter, alter = self.tonic
        return f"{letter}{('', ' sharp', ' flat')[alter]} {self.mode}"

    @property
    def tonic(self) -> tuple[str, int]:
        """The tonic's letter and alteration."""
        alter, letter = divmod(self.fifths + (4 if self.mode == "minor" else 1), 7)
        return LETTERS_BY_FIFTHS[letter], alter

    def alter(self, letter: str) -> int:
        """Return what the signature does to this letter, in semitones."""
        return (self.fifths - LETTERS_BY_FIFTHS.index(letter) + 6) // 7


@dataclass(frozen=True)
class Head(Value):
    """A note head at its sounding pitch. C4 is middle C, and the octave goes with the letter, so B#3 sounds the same.

    A tie joins it to the same pitch in the next chord of the same voice, which may be in the next bar.
    """

    letter: str
    alter: int
    octave: int
    accidental: bool = False  # whether the sign for `alter` is printed
    tie_start: bool = False
    tie_stop: bool = False

    @property
    def pitch(self) -> int:
        return 12 * (self.octave + 1) + SEMITONES[self.letter] + self.alter

    @property
    def step(self) -> int:
        """Lines and spaces above C0."""
        return 7 * self.octave + "CDEFGAB".index(self.letter)


@dataclass(frozen=True)
class Tuplet(Value):
    """A chord's part in `actual` notes played in the time of `normal`. Tuplets never nest or cross a bar line."""

    actual: int = 3
    normal: int = 2
    first: bool = False
    last: bool = False


@dataclass(frozen=True)
class Chord(Value):
    """Heads on one stem, from low to high, or a rest if there are none."""

    start: Fraction
    value: Fraction  # as drawn, before dots and tuplet: 4 is a whole note, and 1/2 an eighth
    dots: int = 0
    heads: tuple[Head, ...] = ()
    tuplet: Tuplet | None = None
    beams: tuple[Beam, ...] = ()  # the eighths' beam first; none means flags. A beam never spans a rest.
    stem: Literal["up", "down"] | None = None  # None leaves it to the engraver, as for a voice that is alone
    hidden: bool = False  # a rest that takes its time but is not printed
    whole_bar: bool = False  # a centred bar rest, whose `value` is the bar's length, whatever that is
    staccato: bool = False
    arpeggio: bool = False
    graces: tuple[Head, ...] = ()  # played in turn before it: one is a slashed eighth, more are beamed sixteenths

    @property
    def length(self) -> Fraction:
        dotted = self.value * (2 - Fraction(1, 2**self.dots)) if self.dots else self.value
        return dotted * self.tuplet.normal / self.tuplet.actual if self.tuplet else dotted


@dataclass(frozen=True)
class Voice(Value):
    """`number` counts from 1 on each staff. Voice 1 is in every bar, and voice 2 only where it has notes."""

    number: int
    chords: tuple[Chord, ...]


@dataclass(frozen=True)
class Staff(Value):
    """One staff of one bar. Under an `ottava` of 1 (8va) or -1 (8vb), heads are drawn an octave lower or higher."""

    clef: Clef
    voices: tuple[Voice, ...]
    ottava: int = 0


@dataclass(frozen=True)
class TempoMark(Value):
    """`per_minute` beats of a note `value` with `dots`."""

    value: Fraction
    dots: int
    per_minute: int

    @property
    def quarters_per_minute(self) -> float:
        return float(self.per_minute * self.value * (2 - Fraction(1, 2**self.dots)))


@dataclass(frozen=True)
class Dynamic(Value):
    """A mark under the top staff."""

    start: Fraction
    mark: Literal["pp", "p", "mp", "mf", "f", "ff"]


@dataclass(frozen=True)
class PedalMark(Value):
    """A mark under the bottom staff. Every `down` is followed by any number of `change` and then one `up`."""

    start: Fraction
    action: Literal["down", "change", "up"]


@dataclass(frozen=True)
class Bar(Value):
    """Metre, key and clefs are stated in every bar, and printed where they differ from the bar before.

    Only the first bar can be shorter than its metre, and is then a pickup. Marks start before the bar's end.
    """

    start: Fraction
    length: Fraction
    metre: Metre
    key: Key
    staves: tuple[Staff, ...]  # from the top
    tempo: TempoMark | None = None
    dynamics: tuple[Dynamic, ...] = ()
    pedal: tuple[PedalMark, ...] = ()


class WrittenNote(NamedTuple):
    """A note with its ties summed. `start` counts from the start of the score, and `staff` from 0 at the top."""

    start: Fraction
    length: Fraction  # 0 for a grace note
    head: Head
    bar: Bar
    staff: int
    voice: int


@dataclass(frozen=True)
class Score(Value):
    """What the notate step gives.

    Position `positions[i]` was played at `seconds[i]`. Both rise strictly, from the score's start to its end, about
    a beat at a time. The first time is negative if the score opens with rests that precede the recording.
    """

    bars: tuple[Bar, ...]
    positions: tuple[Fraction, ...]
    seconds: tuple[float, ...]

    @property
    def staff_count(self) -> int:
        return len(self.bars[0].staves)

    @property
    def has_pickup(self) -> bool:
        return self.bars[0].length < self.bars[0].metre.length

    @property
    def length(self) -> Fraction:
        return self.bars[-1].start + self.bars[-1].length

    def seconds_at(self, positions: ArrayLike) -> np.ndarray:
        """Return when these positions were played."""
        return np.interp(np.asarray(positions, float), np.array(self.positions, float), self.seconds)

    def chords(self) -> Iterator[tuple[Bar, int, int, Chord]]:
        """Yield every chord and rest with its bar, staff index and voice number, a bar at a time."""
        for bar in self.bars:
            for index, staff in enumerate(bar.staves):
                for voice in staff.voices:
                    for chord in voice.chords:
                        yield bar, index, voice.number, chord

    def notes(self) -> list[WrittenNote]:
        """Return the notes by start and then pitch."""
        notes: list[WrittenNote] = []
        tied: dict[tuple[int, int, int], int] = {}
        for bar, staff, voice, chord in self.chords():
            start = bar.start + chord.start
            notes += [WrittenNote(start, Fraction(0), head, bar, staff, voice) for head in chord.graces]
            for head in chord.heads:
                if head.tie_stop:
                    index = tied.pop((staff, voice, head.pitch))
                    notes[index] = notes[index]._replace(length=notes[index].length + chord.length)
                else:
                    index = len(notes)
                    notes.append(WrittenNote(start, chord.length, head, bar, staff, voice))
                if head.tie_start:
                    tied[staff, voice, head.pitch] = index
        return sorted(notes, key=lambda note: (note.start, note.head.pitch))
