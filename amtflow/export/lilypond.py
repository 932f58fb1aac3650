"""LilyPond source, a line for each bar of each voice, and the PDF that the `lilypond` program makes of it."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from pathlib import Path

from amtflow.core.errors import InputError
from amtflow.core.piece import Piece
from amtflow.core.score import CHORD_KINDS, Bar, Chord, Head, Score, Staff, spelled
from amtflow.export.written_parts import WrittenPart, plainly_spelled, swing_words, transposed, written_parts

_ALTERATIONS = {-2: "eses", -1: "es", 0: "", 1: "is", 2: "isis"}
_PEDAL = {
    "down": r"\sustainOn",
    "change": r"\sustainOff\sustainOn",
    "up": r"\sustainOff",
    "freely": r'-\markup \italic "con Ped."',
}
_CHORD_KINDS = {kind: f":{suffix}" for kind, (suffix, _) in CHORD_KINDS.items()} | {
    "major": "",
    "half-diminished": ":m7.5-",
}
_NEW_PIECE = (
    r'\bar "|." \break \once \set Staff.printKeyCancellation = ##f'
    r" \once \set Staff.explicitKeySignatureVisibility = #end-of-line-invisible"
    r" \once \override Staff.TimeSignature.break-visibility = #end-of-line-invisible"
)
_VOICE_STYLES = {None: r"\oneVoice", "up": r"\voiceOne", "down": r"\voiceTwo"}


def write_lilypond(piece: Piece, path: Path, *, paper: str, tablature: bool = True) -> None:
    assert piece.score
    path.write_text(lilypond_text(piece.score, piece.title, paper, tablature=tablature), encoding="utf-8")


def write_lilypond_pdf(piece: Piece, path: Path, *, paper: str, tablature: bool) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        write_lilypond(piece, Path(scratch, "score.ly"), paper=paper, tablature=tablature)
        # Point-and-click would put a link to the scratch folder on every note.
        command = ["lilypond", "--loglevel=ERROR", "-dno-point-and-click", "--pdf", "score.ly"]
        done = subprocess.run(command, cwd=scratch, capture_output=True, text=True, errors="replace", check=False)
        if done.returncode or not Path(scratch, "score.pdf").exists():
            cause = " ".join(done.stderr.split()[:30])
            raise InputError(f"{piece.title}: lilypond made no PDF ({cause}). It needs version 2.22 or later.")
        shutil.copyfile(Path(scratch, "score.pdf"), path)


def lilypond_text(score: Score, title: str, paper: str, *, tablature: bool = True) -> str:
    # A grace note runs ahead of its bar line. Unless every voice waits as long, signatures are printed twice.
    waits = [max(_grace_length(v.chords[0].graces) for staff in bar.staves for v in staff.voices) for bar in score.bars]
    parts = list(written_parts(score, tablature=tablature))
    body = [line for part in parts for line in _part(part, waits, score.bar_numbers())]
    if len(parts) == score.staff_count > 1 or (len(parts) == 1 and parts[0].tablature):
        body = _block(r"\new StaffGroup <<", body, ">>")
    elif sum(not line.startswith((" ", ">>", "}")) for line in body) > 1:
        body = _block("<<", body, ">>")
    lines = [
        r'\version "2.22.0"',
        rf"\header {{ title = {_quoted(title)} tagline = ##f }}",
        rf'\paper {{ #(set-paper-size "{paper}") indent = {_indent(parts)}\mm }}',
        r"\layout {",
        r"  \context { \Score autoBeaming = ##f }",
        r"  \context { \Dynamics pedalSustainStyle = #'bracket }",
        r'  \context { \ChordNames majorSevenSymbol = "maj7" }',
        "}",
        *body,
    ]
    return "\n".join(lines) + "\n"


def _indent(parts: list[WrittenPart]) -> int:
    """Return the millimetres before the first system: LilyPond's usual, or what the longest name takes."""
    return max([15, *(6 + 2 * len(part.instrument.name) for part in parts if part.named)])


def _part(part: WrittenPart, waits: list[Fraction], numbers: list[int]) -> list[str]:
    bars, staves = part.bars, len(part.bars[0].staves)
    name = rf"\with {{ instrumentName = {_quoted(part.instrument.name)} }} " if part.named else ""

    def voices(of: Sequence[Staff], context: str) -> Iterator[str]:
        for number in sorted({voice.number for staff in of for voice in staff.voices}):
            lines = _voice(bars, of, number, waits, fretted=context == "TabVoice")
            yield from _block(rf"\new {context} {{", (f"{a} | % {b}" for a, b in zip(lines, numbers, strict=True)), "}")

    body = []
    for index in range(staves):
        music = [
            *_block("{", _signatures(part, index, waits), "}"),
            *voices([bar.staves[index] for bar in bars], "Voice"),
        ]
        body += _block(rf"\new Staff {name * (staves == 1)}<<", music, ">>")
        if index == 0:
            body += _marks(bars, [[(mark.start, f"\\{mark.mark}") for mark in bar.dynamics] for bar in bars])
    body += _marks(bars, [[(mark.start, _PEDAL[mark.action]) for mark in bar.pedal] for bar in bars])
    if part.tablature:
        tuning = " ".join(
            _pitch(plainly_spelled(pitch + part.instrument.transposition)) for pitch in part.instrument.strings
        )
        label = rf"instrumentName = \markup \teeny {_quoted(part.tuning)} " if part.tuning else ""
        settings = rf"\with {{ stringTunings = \stringTuning <{tuning}> {label}}}"
        body += _block(rf"\new TabStaff {settings} <<", voices(part.tablature, "TabVoice"), ">>")
    return [*_chord_names(bars), *(_block(rf"\new PianoStaff {name}<<", body, ">>") if staves > 1 else body)]


def _quoted(text: str) -> str:
    printable = "".join(character if character.isprintable() else " " for character in text)
    return '"' + printable.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _block(opening: str, lines: Iterable[str], closing: str) -> list[str]:
    return [opening, *(f"  {line}" for line in lines), closing]


def _signatures(part: WrittenPart, staff: int, waits: list[Fraction]) -> Iterator[str]:
    for index, (before, bar, wait) in enumerate(zip((None, *part.bars), part.bars, waits, strict=False)):
        words = [_NEW_PIECE] if bar.opens else []
        if part.instrument.transposition and not before:
            middle_c = transposed(Head("C", 0, 4), -part.instrument.transposition, -part.steps[index])
            words.append(rf"\transposition {_pitch(middle_c)}")
        if not before or bar.staves[staff].clef != before.staves[staff].last_clef:
            words.append(rf'\clef "{bar.staves[staff].clef}"')
        if not before or bar.key.fifths != before.key.fifths:
            words += [r'\bar "||"'] if before and not bar.opens else []
            words.append(rf"\key {_name(*bar.key.tonic)} \{bar.key.mode}")
        if not before or bar.opens or bar.metre != before.metre:
            words.append(rf"\numericTimeSignature \time {bar.metre}")
        if bar.staves[staff].ottava != (before.staves[staff].ottava if before else 0):
            words.append(rf"\ottava #{bar.staves[staff].ottava}")
        if bar.length < bar.metre.length:
            words.append(rf"\partial {_span(bar.length)}")
        if staff == 0 and ((feel := swing_words(before, bar)) or bar.tempo):
            words += [r"\tempo", _quoted(feel)] if feel else [r"\tempo"]
            words += [f"{_value(bar.tempo.value, bar.tempo.dots)} = {bar.tempo.per_minute}"] if bar.tempo else []
        yield " ".join([*words, *_graces((), wait), f"s{_span(bar.length)}", "|"])
    yield r'\bar "|."'


def _voice(
    bars: Sequence[Bar], staves: Sequence[Staff], number: int, waits: list[Fraction], *, fretted: bool
) -> Iterator[str]:
    style = r"\oneVoice"
    for bar, staff, wait in zip(bars, staves, waits, strict=True):
        chords = next((voice.chords for voice in staff.voices if voice.number == number), ())
        words = [] if chords else [*_graces((), wait), f"s{_span(bar.length)}"]
        # A rest has no stem, and keeps to the side of its voice's notes.
        side = next((chord.stem for chord in chords if chord.stem), None)
        for chord in chords:
            stem = chord.stem if chord.heads else side if len(staff.voices) > 1 else None
            if (wanted := _VOICE_STYLES[stem]) != style:
                words.append(style := wanted)
            words += [rf'\clef "{chord.clef}"'] if chord.clef else []
            words += _graces(chord.graces, _grace_length(chord.graces) if chord.start else wait, fretted=fretted)
            words += _chord(chord, fretted=fretted)
        yield " ".join(words)


def _chord(chord: Chord, *, fretted: bool) -> Iterator[str]:
    if chord.tuplet and chord.tuplet.first:
        if chord.tuplet.shown == "nothing":
            yield r"\once \omit TupletNumber \once \omit TupletBracket"
        yield rf"\tuplet {chord.tuplet.actual}/{chord.tuplet.normal} {{"
    length = _span(chord.length) if chord.whole_bar else _value(chord.value, chord.dots)
    if not chord.heads:
        yield ("s" if chord.hidden else "R" if chord.whole_bar else "r") + length
    else:
        after = [f"\\{head.string}" * fretted + "~" * head.tie_start for head in chord.heads]
        if len(chord.heads) == 1:
            text = _pitch(chord.heads[0]) + length + after[0]
        else:
            text = f"<{' '.join(_pitch(head) + signs for head, signs in zip(chord.heads, after, strict=True))}>{length}"
        beam = {"begin": "[", "end": "]"}.get(chord.beams[0], "") if chord.beams else ""
        yield text + beam + "-." * chord.staccato + r"\arpeggio" * chord.arpeggio
    if chord.tuplet and chord.tuplet.last:
        yield "}"


def _grace_length(heads: Sequence[Head]) -> Fraction:
    return Fraction(2 if len(heads) == 1 else len(heads), 4)


def _graces(heads: Sequence[Head], length: Fraction, *, fretted: bool = False) -> list[str]:
    """Return grace notes, after a skip that makes them `length` long."""
    if not length:
        return []
    words = [_pitch(head) + ("8" if len(heads) == 1 else "16") + f"\\{head.string}" * fretted for head in heads]
    if len(heads) > 1:
        words[0], words[-1] = words[0] + "[", words[-1] + "]"
    if skip := length - _grace_length(heads):
        words.insert(0, f"s{_span(skip)}")
    return [r"\slashedGrace {" if len(heads) == 1 else r"\grace {", *words, "}"]


def _marks(bars: Sequence[Bar], marks: list[list[tuple[Fraction, str]]]) -> list[str]:
    """Return a line of dynamics or of pedalling, given the start and text of each bar's marks."""
    lines = []
    for bar, found in zip(bars, marks, strict=True):
        texts = {Fraction(0): ""}
        for start, text in sorted(found, key=lambda mark: mark[0]):
            texts[start] = texts.get(start, "") + text
        ends = [*list(texts)[1:], bar.length]
        skips = (f"s{_span(end - start)}{text}" for (start, text), end in zip(texts.items(), ends, strict=True))
        lines.append(" ".join([*skips, "|"]))
    return _block(r"\new Dynamics {", lines, "}") if any(marks) else []


def _chord_names(bars: Sequence[Bar]) -> list[str]:
    lines = []
    for bar in bars:
        starts = [*(symbol.start for symbol in bar.chord_symbols), bar.length]
        words = [f"s{_span(starts[0])}"] if starts[0] else []
        for symbol, end in zip(bar.chord_symbols, starts[1:], strict=True):
            bass = "" if symbol.bass is None else f"/+{_name(*spelled(symbol.bass))}"
            words.append(f"{_name(*spelled(symbol.root))}{_span(end - symbol.start)}{_CHORD_KINDS[symbol.kind]}{bass}")
        lines.append(" ".join([*words, "|"]))
    return _block(r"\new ChordNames \chordmode {", lines, "}") if any(bar.chord_symbols for bar in bars) else []


def _name(letter: str, alter: int) -> str:
    return letter.lower() + _ALTERATIONS[alter]


def _pitch(head: Head) -> str:
    octave = "'" * (head.octave - 3) + "," * (3 - head.octave)
    return _name(head.letter, head.alter) + octave + "!" * head.accidental


def _value(value: Fraction, dots: int) -> str:
    return (r"\breve" if value == 8 else str(4 / value)) + "." * dots


def _span(length: Fraction) -> str:
    """Return any length at all as a multiple of a quarter note."""
    return "4" if length == 1 else f"4*{length}"
