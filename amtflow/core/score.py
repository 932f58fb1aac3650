"""Music as it is written. Every musical decision is already made, so a writer only translates.

A score holds bars, a bar holds staves, a staff holds voices, and a voice is a row of chords that fills its bar
exactly. Positions and lengths are fractions of a quarter note. `Bar.start` counts from the start of the score, and
every other `start` from the start of its bar. There is always at least one bar, and every bar has the same staves.
Pitches and keys are those that sound, also in the part of a transposing instrument.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from amtflow.core.instrument import Clef, Instrument
from amtflow.core.value import Value

LETTERS_BY_FIFTHS = "FCGDAEB"
SEMITONES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}

Beam = Literal["begin", "continue", "end", "forward hook", "backward hook"]
# By MusicXML's names. A mordent goes to the note below and an inverted one to the note above; a turn starts above.
Ornament = Literal["trill", "mordent", "inverted-mordent", "turn", "inverted-turn"]

# The kinds of chord symbol, by MusicXML's names: what follows the root, and the semitones above it.
CHORD_KINDS = {
    "major": ("", (0, 4, 7)),
    "minor": ("m", (0, 3, 7)),
    "dominant": ("7", (0, 4, 7, 10)),
    "major-seventh": ("maj7", (0, 4, 7, 11)),
    "minor-seventh": ("m7", (0, 3, 7, 10)),
    "major-sixth": ("6", (0, 4, 7, 9)),
    "minor-sixth": ("m6", (0, 3, 7, 9)),
    "suspended-second": ("sus2", (0, 2, 7)),
    "suspended-fourth": ("sus4", (0, 5, 7)),
    "diminished": ("dim", (0, 3, 6)),
    "diminished-seventh": ("dim7", (0, 3, 6, 9)),
    "half-diminished": ("m7b5", (0, 3, 6, 10)),
    "augmented": ("aug", (0, 4, 8)),
}


def spelled(fifths: int) -> tuple[str, int]:
    """Return the letter and alteration at this place on the line of fifths, where C is 0, G is 1 and F is -1."""
    alter, letter = divmod(fifths + 1, 7)
    return LETTERS_BY_FIFTHS[letter], alter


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
        return spelled(self.fifths + (3 if self.mode == "minor" else 0))

    def transposed(self, semitones: int) -> "Key":
        """Return the key this much higher. One of more than six sharps or flats gives way to its simpler twin."""
        fifths = self.fifths + (7 * semitones + 5) % 12 - 5
        return self if fifths == self.fifths else Key(fifths - 12 * (fifths > 6) + 12 * (fifths < -6), self.mode)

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
    string: int = 0  # in tablature, from 1 for the last of `Instrument.strings`; 0 if the hand cannot reach the note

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
    shown: Literal["bracket", "number", "nothing"] = "bracket"  # read from the first chord; a bracket has a number too


@dataclass(frozen=True)
class Tremolo(Value):
    """Strokes through one stem, or between a `start` chord and the `stop` chord that follows it in the same bar.

    The two chords of a pair alternate. Each is drawn with the value of both together, and takes half of that.
    """

    strokes: int = 3
    kind: Literal["single", "start", "stop"] = "single"


@dataclass(frozen=True)
class Lyric(Value):
    """A syllable, without hyphens. `syllabic` is its place in its word."""

    text: str
    syllabic: Literal["single", "begin", "middle", "end"] = "single"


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
    clef: Clef | None = None  # that takes over here, within a bar of one voice
    fermata: bool = False  # also over a rest; it goes below the staff in voice 2
    ornament: Ornament | None = None  # on the highest head
    neighbours: tuple[Head, ...] = ()  # the ornament's other notes; an `accidental` among them is printed by the sign
    tremolo: Tremolo | None = None
    lyric: Lyric | None = None

    @property
    def length(self) -> Fraction:
        dotted = self.value * (2 - Fraction(1, 2**self.dots)) if self.dots else self.value
        if self.tremolo and self.tremolo.kind != "single":
            return dotted / 2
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

    @property
    def last_clef(self) -> Clef:
        return next((chord.clef for chord in reversed(self.voices[0].chords) if chord.clef), self.clef)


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
    """A mark under the top staff of its part."""

    start: Fraction
    mark: Literal["pp", "p", "mp", "mf", "f", "ff"]
    part: int = 0


@dataclass(frozen=True)
class PedalMark(Value):
    """A mark under the bottom staff of its part.

    Every `down` is followed by any number of `change` and then one `up`. Between those, `freely` is "con Ped.".
    """

    start: Fraction
    action: Literal["down", "change", "up", "freely"]
    part: int = 0


@dataclass(frozen=True)
class Words(Value):
    """Text above the top staff of its part: a change of instrument, or where the capo goes.

    Words with no part, such as "rit." and "a tempo", are for every player, and stand in italics where the tempo does.
    """

    start: Fraction
    text: str
    part: int | None = None


@dataclass(frozen=True)
class ChordSymbol(Value):
    """A chord's name above the top staff. `root` and `bass` are places on the line of fifths.

    Under a capo it names the shape that is fingered, and not the chord that sounds.
    """

    start: Fraction
    root: int
    kind: str  # one of CHORD_KINDS
    bass: int | None = None  # if it is not the root

    def __str__(self) -> str:
        root, *bass = (spelled(note) for note in (self.root, self.bass) if note is not None)
        names = [letter + "#" * alter + "b" * -alter for letter, alter in (root, *bass)]
        return "/".join([names[0] + CHORD_KINDS[self.kind][0], *names[1:]])

    def moved(self, fifths: int) -> "ChordSymbol":
        """Return it transposed by this many places on the line of fifths."""
        return ChordSymbol(self.start, self.root + fifths, self.kind, None if self.bass is None else self.bass + fifths)


@dataclass(frozen=True)
class Part(Value):
    """One player, who has the next `staves` staves of every bar."""

    instrument: Instrument
    staves: int = 1
    capo: int = 0  # the fret from which its tablature counts; `Instrument.strings` are those without it


@dataclass(frozen=True)
class Bar(Value):
    """Metre, key and clefs are stated in every bar, and printed where they differ from the bar before.

    So is `swing`. Only the first bar of a piece can be shorter than its metre, and is then a pickup.
    Marks start before the bar's end.
    """

    start: Fraction
    length: Fraction
    metre: Metre
    key: Key
    staves: tuple[Staff, ...]  # from the top
    tempo: TempoMark | None = None
    dynamics: tuple[Dynamic, ...] = ()
    pedal: tuple[PedalMark, ...] = ()
    swing: bool = False  # whether its eighths, which are written straight, are played long and short
    opens: bool = False  # whether a new piece starts here, after a final bar line; never set in the first bar
    chord_symbols: tuple[ChordSymbol, ...] = ()
    words: tuple[Words, ...] = ()
    rehearsal: str = ""  # a boxed mark over its start, for every player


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
    Each of `alternatives` is a reading that came close, as the overrides that select it: `notate.metre=2/4`.
    `parts` is empty if nobody has said what plays. All the staves are then one part.
    `confidences` has, for each piece, the probability that its bars are counted rightly. It is empty if they were
    stated, or not judged.
    """

    bars: tuple[Bar, ...]
    positions: tuple[Fraction, ...]
    seconds: tuple[float, ...]
    alternatives: tuple[str, ...] = ()
    parts: tuple[Part, ...] = ()
    confidences: tuple[float, ...] = ()
    chords_suggested: bool = False  # whether the symbols harmonise a tune that was heard alone
    transposed: int = 0  # semitones by which all of it lies above the notes that were played
    left_out: int = 0  # how many notes were noise, or had no room in the plainer rhythms that were asked for

    @property
    def staff_count(self) -> int:
        return len(self.bars[0].staves)

    @property
    def has_pickup(self) -> bool:
        return self.bars[0].length < self.bars[0].metre.length

    @property
    def length(self) -> Fraction:
        return self.bars[-1].start + self.bars[-1].length

    def bar_numbers(self) -> list[int]:
        """Count through all the pieces. A pickup has the number of the bar before it, so the first has 0."""
        return list(accumulate(int(bar.length == bar.metre.length) for bar in self.bars))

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
