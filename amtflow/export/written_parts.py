"""A score's parts as their players read them: transposed, each with its own marks and its tablature."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from amtflow.core.instrument import Instrument
from amtflow.core.score import SEMITONES, Bar, Chord, Head, Part, Score, Staff, Words, spelled

_USUAL_TUNINGS = (40, 45, 50, 55, 59, 64), (28, 33, 38, 43), (67, 60, 64, 69)  # guitar, bass and ukulele
_STRING_NAMES = "C", "D♭", "D", "E♭", "E", "F", "G♭", "G", "A♭", "A", "B♭", "B"
_SUGGESTED = Words(Fraction(0), "Suggested chords", 0)


@dataclass(frozen=True)
class WrittenPart:
    """`bars` hold only this part's staves. What is meant for all, such as the tempo, is in the top part's."""

    instrument: Instrument
    named: bool  # whether its name is printed
    bars: tuple[Bar, ...]
    steps: tuple[int, ...]  # for each bar, the lines and spaces by which it is written above its sound
    tablature: tuple[Staff, ...] = ()  # for each bar, the notes that have a string
    capo: int = 0

    @property
    def open_strings(self) -> tuple[int, ...]:
        """Without the capo, and at written pitch like the notes on them."""
        return tuple(pitch + self.instrument.transposition for pitch in self.instrument.strings)

    @property
    def sung(self) -> bool:
        """Whether it has lyrics, which send its dynamics above the staff."""
        return any(chord.lyric for bar in self.bars for voice in bar.staves[0].voices for chord in voice.chords)

    @property
    def tuning(self) -> str:
        """The open strings, if a reader of the tablature has to be told them."""
        if not self.tablature or self.instrument.strings in _USUAL_TUNINGS:
            return ""
        return " ".join(_STRING_NAMES[pitch % 12] for pitch in self.instrument.strings)

    def multiple_rests(self) -> dict[int, int]:
        """Return the length of each run of empty bars, by its first bar's index. Only that one may show news."""
        runs: dict[int, int] = {}
        first = None
        for index, bar in enumerate(self.bars):
            chords = [chord for staff in bar.staves for voice in staff.voices for chord in voice.chords]
            marked = bar.chord_symbols or bar.dynamics or bar.pedal or any(words.start for words in bar.words)
            if marked or not all(chord.whole_bar and not chord.fermata for chord in chords):
                first = None
            elif first is None or bar != _continued(self.bars[first], bar.start):
                first = index
            else:
                runs[first] = index - first + 1
        return runs

    def fret(self, head: Head) -> int:
        return head.pitch - self.open_strings[-head.string] - self.capo


def written_parts(score: Score, *, tablature: bool) -> Iterator[WrittenPart]:
    unnamed = Part(Instrument("Piano" if score.staff_count > 1 else "Melody"), score.staff_count)
    first = 0
    if score.chords_suggested and any(bar.chord_symbols for bar in score.bars):
        opening = replace(score.bars[0], words=(_SUGGESTED, *score.bars[0].words))
        score = replace(score, bars=(opening, *score.bars[1:]))
    for index, part in enumerate(score.parts or [unnamed]):
        semitones, staves = part.instrument.transposition, slice(first, first + part.staves)
        shifts = [bar.key.transposed(semitones).fifths - bar.key.fifths for bar in score.bars]
        steps = tuple((7 * semitones - shift) // 12 for shift in shifts)
        bars = tuple(share(bar, index, staves, leads=not index) for bar in score.bars)
        if semitones:
            bars = tuple(_transposed(bar, semitones, step) for bar, step in zip(bars, steps, strict=True))
        fretted = tablature and part.instrument.strings and part.staves == 1
        frets = tuple(_with_chords(bar.staves[0], _fingered) for bar in bars) if fretted else ()
        yield WrittenPart(part.instrument, bool(score.parts), bars, steps, frets, part.capo)
        first += part.staves


def swing_words(before: Bar | None, bar: Bar) -> str:
    """Return what to print over this bar, if its feel is news."""
    if bar.swing:
        return "Swing" if not (before and before.swing) or bar.opens else ""
    return "Straight" if before and before.swing else ""


def transposed(head: Head, semitones: int, steps: int) -> Head:
    octave, index = divmod(head.step + steps, 7)
    letter = "CDEFGAB"[index]
    alter = head.pitch + semitones - 12 * (octave + 1) - SEMITONES[letter]
    return replace(head, letter=letter, alter=alter, octave=octave)


def plainly_spelled(pitch: int) -> Head:
    """Name a pitch outside any key, such as an open string's: C#, Eb, F#, G# and Bb."""
    return Head(*spelled((7 * pitch + 3) % 12 - 3), pitch // 12 - 1)


def share(bar: Bar, part: int, staves: slice, *, leads: bool) -> Bar:
    """Return the bar as if this part were the only one. If it `leads`, it also shows what is meant for all."""
    own = replace(
        bar,
        staves=bar.staves[staves],
        dynamics=tuple(replace(mark, part=0) for mark in bar.dynamics if mark.part == part),
        pedal=tuple(replace(mark, part=0) for mark in bar.pedal if mark.part == part),
        words=(
            *(words for words in bar.words if leads and words.part is None),
            *(replace(words, part=0) for words in bar.words if words.part == part),
        ),
    )
    return own if leads else replace(own, tempo=None, swing=False, chord_symbols=(), rehearsal="")


def _continued(bar: Bar, start: Fraction) -> Bar:
    return replace(bar, start=start, tempo=None, opens=False, words=(), rehearsal="")


def _transposed(bar: Bar, semitones: int, steps: int) -> Bar:
    fifths = 7 * semitones - 12 * steps

    def heads(sounding: tuple[Head, ...]) -> tuple[Head, ...]:
        return tuple(transposed(head, semitones, steps) for head in sounding)

    def chord(sounding: Chord) -> Chord:
        return replace(
            sounding, heads=heads(sounding.heads), graces=heads(sounding.graces), neighbours=heads(sounding.neighbours)
        )

    return replace(
        bar,
        key=bar.key.transposed(semitones),
        staves=tuple(_with_chords(staff, chord) for staff in bar.staves),
        chord_symbols=tuple(symbol.moved(fifths) for symbol in bar.chord_symbols),
    )


def _fingered(chord: Chord) -> Chord:
    """Tablature shows where each finger goes, and leaves the rhythm to the staff above."""
    heads, graces = (
        tuple(replace(head, accidental=False) for head in some if head.string) for some in (chord.heads, chord.graces)
    )
    value = chord.value / 2 if chord.tremolo and chord.tremolo.kind != "single" else chord.value
    return Chord(
        chord.start, value, chord.dots, heads, chord.tuplet, (), None, not heads, chord.whole_bar, graces=graces
    )


def _with_chords(staff: Staff, change: Callable[[Chord], Chord]) -> Staff:
    return replace(staff, voices=tuple(replace(each, chords=tuple(map(change, each.chords))) for each in staff.voices))
