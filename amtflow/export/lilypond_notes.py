"""LilyPond's notes, with their signs, and how it spells pitches, lengths and text."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from amtflow.core.score import Bar, Chord, Head, Staff

_ALTERATIONS = {-2: "eses", -1: "es", 0: "", 1: "is", 2: "isis"}
_VOICE_STYLES = {None: r"\oneVoice", "up": r"\voiceOne", "down": r"\voiceTwo"}
_ACCIDENTALS = {-2: "doubleflat", -1: "flat", 0: "natural", 1: "sharp", 2: "doublesharp"}
_ORNAMENTS = {"inverted-mordent": "prall", "inverted-turn": "reverseturn"}  # the others have MusicXML's names


def voice_lines(
    bars: Sequence[Bar], staves: Sequence[Staff], number: int, waits: list[Fraction], *, fretted: bool
) -> Iterator[str]:
    style = r"\oneVoice"
    for bar, staff, wait in zip(bars, staves, waits, strict=True):
        chords = next((voice.chords for voice in staff.voices if voice.number == number), ())
        words = [] if chords else [*graces((), wait), f"s{span(bar.length)}"]
        # A rest has no stem, and keeps to the side of its voice's notes.
        side = next((chord.stem for chord in chords if chord.stem), None)
        for chord in chords:
            stem = chord.stem if chord.heads else side if len(staff.voices) > 1 else None
            if (wanted := _VOICE_STYLES[stem]) != style:
                words.append(style := wanted)
            words += [rf'\clef "{chord.clef}"'] if chord.clef else []
            words += graces(chord.graces, grace_length(chord.graces) if chord.start else wait, fretted=fretted)
            words += _chord(chord, below=number % 2 == 0, fretted=fretted)
        yield " ".join(words)


def _chord(chord: Chord, *, below: bool, fretted: bool) -> Iterator[str]:
    if chord.tuplet and chord.tuplet.first:
        if chord.tuplet.shown == "nothing":
            yield r"\once \omit TupletNumber \once \omit TupletBracket"
        yield rf"\tuplet {chord.tuplet.actual}/{chord.tuplet.normal} {{"
    length = span(chord.length) if chord.whole_bar else value_text(chord.value, chord.dots)
    tremolo, fermata = chord.tremolo.kind if chord.tremolo else None, ("_" * below + r"\fermata") * chord.fermata
    if tremolo == "single":
        length += f":{value_text(_stroke(chord), 0)}"
    elif tremolo:
        length = value_text(_stroke(chord), 0)
    if tremolo == "start":
        yield rf"\repeat tremolo {chord.length / _stroke(chord)} {{"
    if not chord.heads:
        yield ("s" if chord.hidden else "R" if chord.whole_bar else "r") + length + fermata
    else:
        after = [f"\\{head.string}" * fretted + "~" * head.tie_start for head in chord.heads]
        if len(chord.heads) == 1:
            text = pitch_text(chord.heads[0]) + length + after[0]
        else:
            heads = (pitch_text(head) + signs for head, signs in zip(chord.heads, after, strict=True))
            text = f"<{' '.join(heads)}>{length}"
        beam = {"begin": "[", "end": "]"}.get(chord.beams[0], "") if chord.beams and tremolo in (None, "single") else ""
        yield text + beam + "-." * chord.staccato + r"\arpeggio" * chord.arpeggio + _ornament(chord) + fermata
    if tremolo == "stop":
        yield "}"
    if chord.tuplet and chord.tuplet.last:
        yield "}"


def _stroke(chord: Chord) -> Fraction:
    """Return the value of each of a tremolo's notes."""
    assert chord.tremolo
    value = min(chord.value, Fraction(1)) / 2**chord.tremolo.strokes
    return value if chord.tremolo.kind == "single" else min(value, Fraction(1, chord.length.denominator))


def _ornament(chord: Chord) -> str:
    if not chord.ornament:
        return ""
    text = "\\" + _ORNAMENTS.get(chord.ornament, chord.ornament)
    for head in (head for head in chord.neighbours if head.accidental):
        # Signs are stacked outwards by priority.
        inner = r"-\tweak outside-staff-priority ##f -\tweak script-priority #-100 "
        order = inner if head.step < chord.heads[-1].step else r"-\tweak script-priority #300 "
        text += rf"{order}^\markup \teeny \{_ACCIDENTALS[head.alter]} "
    return text


def grace_length(heads: Sequence[Head]) -> Fraction:
    return Fraction(2 if len(heads) == 1 else len(heads), 4)


def graces(heads: Sequence[Head], length: Fraction, *, fretted: bool = False) -> list[str]:
    """Return grace notes, after a skip that makes them `length` long."""
    if not length:
        return []
    words = [pitch_text(head) + ("8" if len(heads) == 1 else "16") + f"\\{head.string}" * fretted for head in heads]
    if len(heads) > 1:
        words[0], words[-1] = words[0] + "[", words[-1] + "]"
    if skip := length - grace_length(heads):
        words.insert(0, f"s{span(skip)}")
    return [r"\slashedGrace {" if len(heads) == 1 else r"\grace {", *words, "}"]


def quoted(text: str) -> str:
    printable = "".join(character if character.isprintable() else " " for character in text)
    return '"' + printable.replace("\\", "\\\\").replace('"', '\\"') + '"'


def note_name(letter: str, alter: int) -> str:
    return letter.lower() + _ALTERATIONS[alter]


def pitch_text(head: Head) -> str:
    octave = "'" * (head.octave - 3) + "," * (3 - head.octave)
    return note_name(head.letter, head.alter) + octave + "!" * head.accidental


def value_text(value: Fraction, dots: int) -> str:
    return (r"\breve" if value == 8 else str(4 / value)) + "." * dots


def span(length: Fraction) -> str:
    """Return any length at all as a multiple of a quarter note."""
    return "4" if length == 1 else f"4*{length}"
