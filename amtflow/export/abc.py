"""ABC 2.1, for tunes and lead sheets. A score of several staves or voices has a `V:` for each voice.

Pedal marks, octave signs, tablature and the clefs within a bar are left out.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

from amtflow.core.instrument import CLEF_SIGNS, Clef
from amtflow.core.piece import Piece
from amtflow.core.score import Bar, Chord, Head, Key
from amtflow.export.written_parts import WrittenPart, swing_words, written_parts

_BARS_A_LINE = 4
_ACCIDENTALS = {-2: "__", -1: "_", 0: "=", 1: "^", 2: "^^"}
_ORNAMENTS = {"inverted-mordent": "uppermordent", "inverted-turn": "invertedturn"}  # the others have MusicXML's names
_DRAWN = sorted((Fraction(dotted, 2**halvings) for dotted in (4, 6) for halvings in range(9)), reverse=True)
_ESCAPES = str.maketrans({"\\": "\\\\", "%": r"\%"})
_LYRIC_ESCAPES = str.maketrans({"-": r"\-", " ": "~", "_": "~", "*": "", "|": ""})


def write_abc(piece: Piece, path: Path) -> None:
    assert piece.score
    voices = [
        _Voice(part, staff, number)
        for part in written_parts(piece.score, tablature=False)
        for staff in range(len(part.bars[0].staves))
        for number in sorted({voice.number for bar in part.bars for voice in bar.staves[staff].voices})
    ]
    lines = ["%abc-2.1", "X:1", f"T:{_text(piece.title)}", *[f"C:{_text(piece.composer)}"] * bool(piece.composer)]
    lines += ["L:1/8", *[f"%%score {_grouping(voices)}"] * (len(voices) > 1), *voices[0].fields(0)]
    starts = _line_starts(voices)
    transposing = any(voice.part.instrument.transposition for voice in voices)
    for index, voice in enumerate(voices, 1):
        if len(voices) > 1:
            named = voice.part.named and (voice.staff, voice.number) == (0, 1)
            lines.append(f"V:{index}" + f" name={_quoted(voice.part.instrument.name)}" * named)
            lines.append(voice.key_field(0, voices[0].clef(0)))
        instrument = voice.part.instrument
        lines += [f"%%MIDI program {instrument.program}"] * voice.part.named
        lines += [f"%%MIDI transpose {-instrument.transposition}"] * transposing  # 0 too, or the last one holds on
        lines += voice.lines(starts)
    path.write_text("\n".join([*lines, ""]), encoding="utf-8")


def _line_starts(voices: "list[_Voice]") -> list[int]:
    """Return the bars that open a line. A change of metre, tempo, key or clef takes a line, and so ends one."""
    starts, full = [0], 0
    for index, (before, bar) in enumerate(pairwise(voices[0].part.bars), 1):
        full += before.length == before.metre.length
        if bar.opens or full == _BARS_A_LINE or any(any(voice.fields(index)) for voice in voices):
            starts, full = [*starts, index], 0
    return starts


def _grouping(voices: "list[_Voice]") -> str:
    """Round brackets hold the voices of a staff, and braces the staves of a part."""
    parts: list[list[list[str]]] = []
    for index, voice in enumerate(voices, 1):
        if voice.number == 1:
            parts += [] if voice.staff else [[]]
            parts[-1].append([])
        parts[-1][-1].append(str(index))
    staves = [[f"({' '.join(staff)})" if staff[1:] else staff[0] for staff in part] for part in parts]
    return " ".join(f"{{{' | '.join(part)}}}" if part[1:] else part[0] for part in staves)


def _text(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text).translate(_ESCAPES)


def _quoted(text: str) -> str:
    return '"' + _text(text).replace('"', "”") + '"'


@dataclass(frozen=True)
class _Voice:
    part: WrittenPart
    staff: int
    number: int

    def clef(self, index: int) -> Clef:
        """A clef with an 8 is never changed to or from, since readers differ on what then sounds."""
        first, now = (self.part.bars[at].staves[self.staff].clef for at in (0, index))
        return first if CLEF_SIGNS[first].octaves or CLEF_SIGNS[now].octaves else now

    def key_field(self, index: int, clef_before: Clef) -> str:
        key, clef = self.part.bars[index].key, self.clef(index)
        letter, alter = key.tonic
        named = f" clef={clef.replace('_', '-')}" * (clef != clef_before)
        return f"K:{letter}{'#' * alter}{'b' * -alter}{'m' * (key.mode == 'minor')}{named}"

    def fields(self, index: int) -> Iterator[str]:
        """Yield the metre, tempo and key, as far as they are news in this bar."""
        bar, before = self.part.bars[index], self.part.bars[index - 1] if index else None
        if not before or bar.metre != before.metre:
            yield f"M:{bar.metre}"
        if (tempo := bar.tempo) and (self.staff, self.number) == (0, 1):
            beat = Chord(Fraction(0), tempo.value, tempo.dots).length / 4
            yield f"Q:{beat.numerator}/{beat.denominator}={tempo.per_minute}"
        if not before or bar.key != before.key or self.clef(index) != self.clef(index - 1):
            yield self.key_field(index, self.clef(index - 1) if index else "treble")

    def lines(self, starts: list[int]) -> Iterator[str]:
        for start, stop in pairwise([*starts, len(self.part.bars)]):
            yield from self.fields(start) if start else ()
            music, syllables = zip(*map(self.bar, range(start, stop)), strict=True)
            yield " ".join(music)
            if (words := "".join(syllable for some in syllables for syllable in some)).strip("* "):
                yield f"w:{words.rstrip()}"

    def bar(self, index: int) -> tuple[str, list[str]]:
        """Return the bar with its bar line, and for each of its notes a syllable or a star."""
        bars = self.part.bars
        bar, after = bars[index], bars[index + 1] if index + 1 < len(bars) else None
        silence = (Chord(Fraction(0), bar.length, hidden=True, whole_bar=True),)
        whole = next((voice.chords for voice in bar.staves[self.staff].voices if voice.number == self.number), silence)
        marks = _marks(bars[index - 1] if index else None, bar) if (self.staff, self.number) == (0, 1) else []
        chords = [piece for chord in whole for piece in _split(chord, [symbol.start for symbol in bar.chord_symbols])]
        speller, text = _Speller(bar.key, -CLEF_SIGNS[self.clef(index)].octaves), ""
        for place, chord in enumerate(chords):
            text += _tuplet(chords[place:]) + speller.graces(chord.graces)
            while marks and marks[0][0] < chord.start + chord.length:
                text += marks.pop(0)[1]
            text += _decorations(chord) + speller.chord(chord) + " " * (chord.beams[:1] in ((), ("end",)))
        line = "|]" if not after or after.opens else "||" if after.key.fifths != bar.key.fifths else "|"
        return text + line, [_syllable(chord) for chord in chords if chord.heads]


class _Speller:
    """Writes one bar's notes. Readers differ on whether an accidental holds in other octaves, or after a grace note,
    so one is written wherever either reading needs it."""

    def __init__(self, key: Key, octaves: int) -> None:
        self.octaves = octaves
        self.in_force = {letter: {key.alter(letter)} for letter in "ABCDEFG"}  # what a bare letter may be taken for
        self.last_signed: dict[str, Head] = {}

    def head(self, head: Head, *, grace: bool = False) -> str:
        last = self.last_signed.get(head.letter)
        repeated = last and (last.alter, last.octave) == (head.alter, head.octave)
        signed = head.accidental or not (repeated or self.in_force[head.letter] == {head.alter})
        if signed:
            self.in_force[head.letter].add(head.alter)
            self.last_signed[head.letter] = head
        if signed and grace:
            del self.last_signed[head.letter]
        octave = head.octave + self.octaves
        letter = head.letter.lower() + "'" * (octave - 5) if octave > 4 else head.letter + "," * (4 - octave)
        return _ACCIDENTALS[head.alter] * signed + letter

    def graces(self, heads: tuple[Head, ...]) -> str:
        notes = "".join(self.head(head, grace=True) for head in heads)
        return f"{{{'/' * (len(heads) == 1)}{notes}}}" if heads else ""

    def chord(self, chord: Chord) -> str:
        eighths = 2 * replace(chord, tuplet=None).length
        length = str(eighths).removeprefix("1") if eighths.numerator == 1 else str(eighths)
        if not chord.heads:
            return ("x" if chord.hidden else "z") + length
        if len(chord.heads) == 1:
            return self.head(chord.heads[0]) + length + "-" * chord.heads[0].tie_start
        return f"[{''.join(self.head(head) + '-' * head.tie_start for head in chord.heads)}]{length}"


def _split(chord: Chord, cuts: list[Fraction]) -> list[Chord]:
    """A chord symbol needs a note to stand on, so a note that is held through one is written as tied notes.

    A bar's rest is cut too, into values that can be drawn.
    """
    end = chord.start + chord.length
    inner = [cut for cut in cuts if chord.start < cut < end]
    if chord.tuplet or chord.tremolo or not (inner or chord.whole_bar):
        return [chord]
    pieces: list[Chord] = []
    for start, stop in pairwise([chord.start, *inner, end]):
        while start < stop:
            value = next((value for value in _DRAWN if value <= stop - start), stop - start)
            heads = tuple(replace(head, tie_start=head.tie_start or start + value < end) for head in chord.heads)
            later = Chord(start, value, heads=tuple(replace(h, accidental=False) for h in heads), hidden=chord.hidden)
            pieces.append(later if pieces else replace(chord, value=value, dots=0, heads=heads, beams=()))
            start += value
    return pieces


def _marks(before: Bar | None, bar: Bar) -> list[tuple[Fraction, str]]:
    headings = [f"[{bar.rehearsal}]" if bar.rehearsal else "", swing_words(before, bar)]
    texts = [*((Fraction(0), text) for text in headings if text), *((words.start, words.text) for words in bar.words)]
    marks = [(symbol.start, f'"{symbol}"') for symbol in bar.chord_symbols]
    marks += [(start, _quoted(f"^{text}")) for start, text in texts]
    marks += [(dynamic.start, f"!{dynamic.mark}!") for dynamic in bar.dynamics]
    return sorted(marks, key=lambda mark: mark[0])


def _tuplet(chords: list[Chord]) -> str:
    """Return the sign for a tuplet that the first of these chords opens."""
    if not ((tuplet := chords[0].tuplet) and tuplet.first):
        return ""
    count = next(count for count, chord in enumerate(chords, 1) if chord.tuplet and chord.tuplet.last)
    return "(3" if (tuplet.actual, tuplet.normal, count) == (3, 2, 3) else f"({tuplet.actual}:{tuplet.normal}:{count}"


def _decorations(chord: Chord) -> str:
    text = '"^trem."' if chord.tremolo and chord.tremolo.kind != "stop" else ""  # ABC 2.1 has no sign for it
    text += f"!{_ORNAMENTS.get(chord.ornament, chord.ornament)}!" if chord.ornament else ""
    return text + "!arpeggio!" * chord.arpeggio + "!fermata!" * chord.fermata + "." * chord.staccato


def _syllable(chord: Chord) -> str:
    if not (lyric := chord.lyric):
        return "* "
    return (_text(lyric.text).translate(_LYRIC_ESCAPES) or "*") + (
        "-" if lyric.syllabic in ("begin", "middle") else " "
    )
