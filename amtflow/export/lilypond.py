"""LilyPond source, a line for each bar of each voice, and the PDF that the `lilypond` program makes of it."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

from amtflow.core.errors import InputError
from amtflow.core.piece import Piece
from amtflow.core.score import CHORD_KINDS, Bar, Head, Score, Staff, Words, spelled
from amtflow.export.lilypond_notes import (
    grace_length,
    graces,
    note_name,
    pitch_text,
    quoted,
    span,
    value_text,
    voice_lines,
)
from amtflow.export.written_parts import WrittenPart, plainly_spelled, swing_words, transposed, written_parts

_STAFF_SIZE, _STAVES_A_PAGE = 20, 13  # LilyPond's usual points, and how many such staves surely fit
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
_ABOVE = r"\with { \override VerticalAxisGroup.staff-affinity = #DOWN } "
_NEW_PIECE = (
    r'\bar "|." \break \once \set Staff.printKeyCancellation = ##f'
    r" \once \set Staff.explicitKeySignatureVisibility = #end-of-line-invisible"
    r" \once \override Staff.TimeSignature.break-visibility = #end-of-line-invisible"
)


def write_lilypond(piece: Piece, path: Path, *, paper: str, tablature: bool = True) -> None:
    assert piece.score
    text = lilypond_text(piece.score, piece.title, paper, composer=piece.composer, tablature=tablature)
    path.write_text(text, encoding="utf-8")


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


def lilypond_text(score: Score, title: str, paper: str, *, composer: str = "", tablature: bool = True) -> str:
    # A grace note runs ahead of its bar line. Unless every voice waits as long, signatures are printed twice.
    waits = [max(grace_length(v.chords[0].graces) for staff in bar.staves for v in staff.voices) for bar in score.bars]
    parts = list(written_parts(score, tablature=tablature))
    body = [line for part in parts for line in _part(part, waits, score.bar_numbers())]
    if len(parts) == score.staff_count > 1 or (len(parts) == 1 and parts[0].tablature):
        body = _block(r"\new StaffGroup <<", body, ">>")
    elif sum(not line.startswith((" ", ">>", "}")) for line in body) > 1:
        body = _block("<<", body, ">>")
    credit = f"composer = {quoted(composer)} " if composer else ""
    staves = score.staff_count + sum(1.5 * bool(part.tablature) + 0.5 * part.sung for part in parts)
    lines = [
        r'\version "2.22.0"',
        *[f"#(set-global-staff-size {_STAFF_SIZE * _STAVES_A_PAGE / staves:.1f})"] * (staves > _STAVES_A_PAGE),
        rf"\header {{ title = {quoted(title)} {credit}tagline = ##f }}",
        rf'\paper {{ #(set-paper-size "{paper}") indent = {_indent(parts)}\mm }}',
        r"\layout {",
        r"  \context { \Score autoBeaming = ##f }",
        r"  \context { \Dynamics pedalSustainStyle = #'bracket }",
        r"  \context { \Lyrics \override LyricHyphen.minimum-distance = #1 }",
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
    name = rf"\with {{ instrumentName = {quoted(part.instrument.name)} }} " if part.named else ""

    def voices(of: Sequence[Staff], context: str) -> Iterator[str]:
        for number in sorted({voice.number for staff in of for voice in staff.voices}):
            lines = voice_lines(bars, of, number, waits, fretted=context == "TabVoice")
            yield from _block(rf"\new {context} {{", (f"{a} | % {b}" for a, b in zip(lines, numbers, strict=True)), "}")

    body = []
    for index in range(staves):
        music = [
            *_block("{", _signatures(part, index, waits), "}"),
            *voices([bar.staves[index] for bar in bars], "Voice"),
        ]
        body += _block(rf"\new Staff {name * (staves == 1)}<<", music, ">>")
        body += _lyrics(bars, index)
        if index == 0:
            dynamics = [[(mark.start, f"\\{mark.mark}") for mark in bar.dynamics] for bar in bars]
            body = _marks(bars, dynamics, _ABOVE) + body if part.sung else body + _marks(bars, dynamics)
    body += _marks(bars, [[(mark.start, _PEDAL[mark.action]) for mark in bar.pedal] for bar in bars])
    if part.tablature:
        tuning = " ".join(pitch_text(plainly_spelled(pitch + part.capo)) for pitch in part.open_strings)
        label = rf"instrumentName = \markup \teeny {quoted(part.tuning)} " if part.tuning else ""
        settings = rf"\with {{ stringTunings = \stringTuning <{tuning}> {label}}}"
        body += _block(rf"\new TabStaff {settings} <<", voices(part.tablature, "TabVoice"), ">>")
    return [*_chord_names(bars), *(_block(rf"\new PianoStaff {name}<<", body, ">>") if staves > 1 else body)]


def _block(opening: str, lines: Iterable[str], closing: str) -> list[str]:
    return [opening, *(f"  {line}" for line in lines), closing]


def _signatures(part: WrittenPart, staff: int, waits: list[Fraction]) -> Iterator[str]:
    for index, (before, bar, wait) in enumerate(zip((None, *part.bars), part.bars, waits, strict=False)):
        words = [_NEW_PIECE] if bar.opens else []
        if part.instrument.transposition and not before:
            middle_c = transposed(Head("C", 0, 4), -part.instrument.transposition, -part.steps[index])
            words.append(rf"\transposition {pitch_text(middle_c)}")
        if not before or bar.staves[staff].clef != before.staves[staff].last_clef:
            words.append(rf'\clef "{bar.staves[staff].clef}"')
        if not before or bar.key.fifths != before.key.fifths:
            words += [r'\bar "||"'] if before and not bar.opens else []
            words.append(rf"\key {note_name(*bar.key.tonic)} \{bar.key.mode}")
        if not before or bar.opens or bar.metre != before.metre:
            words.append(rf"\numericTimeSignature \time {bar.metre}")
        if bar.staves[staff].ottava != (before.staves[staff].ottava if before else 0):
            words.append(rf"\ottava #{bar.staves[staff].ottava}")
        if bar.length < bar.metre.length:
            words.append(rf"\partial {span(bar.length)}")
        if staff == 0 and ((feel := swing_words(before, bar)) or bar.tempo):
            words += [r"\tempo", quoted(feel)] if feel else [r"\tempo"]
            words += [f"{value_text(bar.tempo.value, bar.tempo.dots)} = {bar.tempo.per_minute}"] if bar.tempo else []
        if staff == 0 and bar.rehearsal:
            words.append(rf"\mark \markup \box {quoted(bar.rehearsal)}")
        texts = [(each.start, _markup(each)) for each in bar.words if staff == 0]
        yield " ".join([*words, *graces((), wait), _skips(bar, texts)])
    yield r'\bar "|."'


def _marks(bars: Sequence[Bar], marks: list[list[tuple[Fraction, str]]], settings: str = "") -> list[str]:
    """Return a line of dynamics or of pedalling, given the start and text of each bar's marks."""
    return _block(rf"\new Dynamics {settings}{{", map(_skips, bars, marks), "}") if any(marks) else []


def _skips(bar: Bar, marks: list[tuple[Fraction, str]]) -> str:
    """Return a bar of invisible rests that carry the marks."""
    texts = {Fraction(0): ""}
    for start, text in sorted(marks, key=lambda mark: mark[0]):
        texts[start] = texts.get(start, "") + text
    ends = [*list(texts)[1:], bar.length]
    skips = (f"s{span(end - start)}{text}" for (start, text), end in zip(texts.items(), ends, strict=True))
    return " ".join([*skips, "|"])


def _markup(words: Words) -> str:
    return r"^\markup " + r"\italic " * (words.part is None) + quoted(words.text)


def _lyrics(bars: Sequence[Bar], staff: int) -> list[str]:
    """Each syllable states its length, so that it keeps its place whichever voice sings it."""
    sung = [
        {chord.start: chord.lyric for voice in bar.staves[staff].voices[::-1] for chord in voice.chords if chord.lyric}
        for bar in bars
    ]
    lines = []
    for bar, lyrics in zip(bars, sung, strict=True):
        starts = [*sorted(lyrics), bar.length]
        words = [rf"\skip {span(starts[0])}"] if starts[0] else []
        for start, end in pairwise(starts):
            hyphen = " --" * (lyrics[start].syllabic in ("begin", "middle"))
            words.append(f"{quoted(lyrics[start].text)}{span(end - start)}{hyphen}")
        lines.append(" ".join([*words, "|"]))
    return _block(r"\new Lyrics \lyricmode {", lines, "}") if any(sung) else []


def _chord_names(bars: Sequence[Bar]) -> list[str]:
    lines = []
    for bar in bars:
        starts = [*(symbol.start for symbol in bar.chord_symbols), bar.length]
        words = [f"s{span(starts[0])}"] if starts[0] else []
        for symbol, end in zip(bar.chord_symbols, starts[1:], strict=True):
            bass = "" if symbol.bass is None else f"/+{note_name(*spelled(symbol.bass))}"
            words.append(
                f"{note_name(*spelled(symbol.root))}{span(end - symbol.start)}{_CHORD_KINDS[symbol.kind]}{bass}"
            )
        lines.append(" ".join([*words, "|"]))
    return _block(r"\new ChordNames \chordmode {", lines, "}") if any(bar.chord_symbols for bar in bars) else []
