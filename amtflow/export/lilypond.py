"""LilyPond source, a line for each bar of each voice, and the PDF that the `lilypond` program makes of it."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from pathlib import Path

from amtflow.core.errors import InputError
from amtflow.core.piece import Piece
from amtflow.core.score import Chord, Head, Score

_ALTERATIONS = {-2: "eses", -1: "es", 0: "", 1: "is", 2: "isis"}
_PEDAL = {"down": r"\sustainOn", "change": r"\sustainOff\sustainOn", "up": r"\sustainOff"}
_VOICE_STYLES = {None: r"\oneVoice", "up": r"\voiceOne", "down": r"\voiceTwo"}


def write_lilypond(piece: Piece, path: Path, *, paper: str) -> None:
    assert piece.score
    path.write_text(lilypond_text(piece.score, piece.title, paper), encoding="utf-8")


def write_pdf(piece: Piece, path: Path, *, paper: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        write_lilypond(piece, Path(scratch, "score.ly"), paper=paper)
        # Point-and-click would put a link to the scratch folder on every note.
        command = ["lilypond", "--loglevel=ERROR", "-dno-point-and-click", "--pdf", "score.ly"]
        done = subprocess.run(command, cwd=scratch, capture_output=True, text=True, errors="replace", check=False)
        if done.returncode or not Path(scratch, "score.pdf").exists():
            cause = " ".join(done.stderr.split()[:30])
            raise InputError(f"{piece.title}: lilypond made no PDF ({cause}). It needs version 2.22 or later.")
        shutil.copyfile(Path(scratch, "score.pdf"), path)


def lilypond_text(score: Score, title: str, paper: str) -> str:
    # A grace note runs ahead of its bar line. Unless every voice waits as long, signatures are printed twice.
    waits = [max(_grace_length(v.chords[0].graces) for staff in bar.staves for v in staff.voices) for bar in score.bars]
    body = []
    for index in range(score.staff_count):
        numbers = sorted({voice.number for bar in score.bars for voice in bar.staves[index].voices})
        voices = [line for n in numbers for line in _block(r"\new Voice {", _voice(score, index, n, waits), "}")]
        body += _block(r"\new Staff <<", [*_block("{", _signatures(score, index, waits), "}"), *voices], ">>")
        if index == 0:
            body += _marks(score, [[(mark.start, f"\\{mark.mark}") for mark in bar.dynamics] for bar in score.bars])
    body += _marks(score, [[(mark.start, _PEDAL[mark.action]) for mark in bar.pedal] for bar in score.bars])
    lines = [
        r'\version "2.22.0"',
        rf"\header {{ title = {_quoted(title)} tagline = ##f }}",
        rf'\paper {{ #(set-paper-size "{paper}") }}',
        r"\layout {",
        r"  \context { \Score autoBeaming = ##f }",
        r"  \context { \Dynamics pedalSustainStyle = #'bracket }",
        "}",
        *_block(r"\new PianoStaff <<" if score.staff_count > 1 else "<<", body, ">>"),
    ]
    return "\n".join(lines) + "\n"


def _quoted(text: str) -> str:
    printable = "".join(character if character.isprintable() else " " for character in text)
    return '"' + printable.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _block(opening: str, lines: Iterable[str], closing: str) -> list[str]:
    return [opening, *(f"  {line}" for line in lines), closing]


def _signatures(score: Score, staff: int, waits: list[Fraction]) -> Iterator[str]:
    for before, bar, wait in zip((None, *score.bars), score.bars, waits, strict=False):
        words = []
        if not before or bar.staves[staff].clef != before.staves[staff].clef:
            words.append(rf"\clef {bar.staves[staff].clef}")
        if not before or bar.key.fifths != before.key.fifths:
            letter, alter = bar.key.tonic
            words += [r'\bar "||"'] if before else []
            words.append(rf"\key {letter.lower()}{_ALTERATIONS[alter]} \{bar.key.mode}")
        if not before or bar.metre != before.metre:
            words.append(rf"\numericTimeSignature \time {bar.metre}")
        if bar.staves[staff].ottava != (before.staves[staff].ottava if before else 0):
            words.append(rf"\ottava #{bar.staves[staff].ottava}")
        if bar.length < bar.metre.length:
            words.append(rf"\partial {_span(bar.length)}")
        if bar.tempo and staff == 0:
            words.append(rf"\tempo {_value(bar.tempo.value, bar.tempo.dots)} = {bar.tempo.per_minute}")
        yield " ".join([*words, *_graces((), wait), f"s{_span(bar.length)}", "|"])
    yield r'\bar "|."'


def _voice(score: Score, staff: int, number: int, waits: list[Fraction]) -> Iterator[str]:
    style = r"\oneVoice"
    for bar_number, (bar, wait) in enumerate(zip(score.bars, waits, strict=True), not score.has_pickup):
        voices = bar.staves[staff].voices
        chords = next((voice.chords for voice in voices if voice.number == number), ())
        words = [] if chords else [*_graces((), wait), f"s{_span(bar.length)}"]
        # A rest has no stem, and keeps to the side of its voice's notes.
        side = next((chord.stem for chord in chords if chord.stem), None)
        for chord in chords:
            stem = chord.stem if chord.heads else side if len(voices) > 1 else None
            if (wanted := _VOICE_STYLES[stem]) != style:
                words.append(style := wanted)
            words += _graces(chord.graces, _grace_length(chord.graces) if chord.start else wait)
            words += _chord(chord)
        yield " ".join([*words, f"| % {bar_number}"])


def _chord(chord: Chord) -> Iterator[str]:
    if chord.tuplet and chord.tuplet.first:
        yield rf"\tuplet {chord.tuplet.actual}/{chord.tuplet.normal} {{"
    length = _span(chord.length) if chord.whole_bar else _value(chord.value, chord.dots)
    if not chord.heads:
        yield ("s" if chord.hidden else "R" if chord.whole_bar else "r") + length
    else:
        if len(chord.heads) == 1:
            text = _pitch(chord.heads[0]) + length + "~" * chord.heads[0].tie_start
        else:
            text = f"<{' '.join(_pitch(head) + '~' * head.tie_start for head in chord.heads)}>{length}"
        beam = {"begin": "[", "end": "]"}.get(chord.beams[0], "") if chord.beams else ""
        yield text + beam + "-." * chord.staccato + r"\arpeggio" * chord.arpeggio
    if chord.tuplet and chord.tuplet.last:
        yield "}"


def _grace_length(heads: Sequence[Head]) -> Fraction:
    return Fraction(2 if len(heads) == 1 else len(heads), 4)


def _graces(heads: Sequence[Head], length: Fraction) -> list[str]:
    """Return grace notes, after a skip that makes them `length` long."""
    if not length:
        return []
    words = [_pitch(head) + ("8" if len(heads) == 1 else "16") for head in heads]
    if len(heads) > 1:
        words[0], words[-1] = words[0] + "[", words[-1] + "]"
    if skip := length - _grace_length(heads):
        words.insert(0, f"s{_span(skip)}")
    return [r"\slashedGrace {" if len(heads) == 1 else r"\grace {", *words, "}"]


def _marks(score: Score, marks: list[list[tuple[Fraction, str]]]) -> list[str]:
    """Return a line of dynamics or of pedalling, given the start and text of each bar's marks."""
    lines = []
    for bar, found in zip(score.bars, marks, strict=True):
        texts = {Fraction(0): ""}
        for start, text in sorted(found, key=lambda mark: mark[0]):
            texts[start] = texts.get(start, "") + text
        ends = [*list(texts)[1:], bar.length]
        skips = (f"s{_span(end - start)}{text}" for (start, text), end in zip(texts.items(), ends, strict=True))
        lines.append(" ".join([*skips, "|"]))
    return _block(r"\new Dynamics {", lines, "}") if any(marks) else []


def _pitch(head: Head) -> str:
    octave = "'" * (head.octave - 3) + "," * (3 - head.octave)
    return head.letter.lower() + _ALTERATIONS[head.alter] + octave + "!" * head.accidental


def _value(value: Fraction, dots: int) -> str:
    return (r"\breve" if value == 8 else str(4 / value)) + "." * dots


def _span(length: Fraction) -> str:
    """Return any length at all as a multiple of a quarter note."""
    return "4" if length == 1 else f"4*{length}"
