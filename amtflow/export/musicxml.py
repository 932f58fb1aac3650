"""MusicXML 4.0: the document, its parts and their bars. `musicxml_notes` and `musicxml_marks` fill the bars."""

import math
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

from amtflow.core.instrument import CLEF_SIGNS, Clef
from amtflow.core.notes import Notes
from amtflow.core.piece import Piece
from amtflow.core.score import Bar, Score, Staff
from amtflow.export import musicxml_marks as marks
from amtflow.export.musicxml_notes import Place, chord_notes, xml_text
from amtflow.export.written_parts import WrittenPart, plainly_spelled, swing_words, written_parts

_VOICES_PER_STAFF = 4
_CHANNELS = [channel for channel in range(1, 17) if channel != 10]  # the tenth plays drums


def write_musicxml(piece: Piece, path: Path, *, tablature: bool = True) -> None:
    path.write_text(piece_musicxml(piece, tablature=tablature), encoding="utf-8")


def musicxml_text(score: Score, title: str, *, tablature: bool = True) -> str:
    return piece_musicxml(Piece(title, Notes.of(), score), tablature=tablature)


def piece_musicxml(piece: Piece, *, tablature: bool, ids: bool = False) -> str:
    """With `ids`, each note has one, by which `chord_id` finds it in an engraving."""
    score = piece.score
    assert score
    parts = list(written_parts(score, tablature=tablature))
    marked = (each for bar in score.bars for each in (bar.dynamics, bar.pedal, bar.chord_symbols, bar.words))
    starts = [mark.start for each in marked for mark in each]
    divisions = math.lcm(*{length.denominator for length in (*(chord.length for *_, chord in score.chords()), *starts)})
    creator = f'<creator type="composer">{xml_text(piece.composer)}</creator>' if piece.composer else ""
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 4.0 Partwise//EN"'
        ' "http://www.musicxml.org/dtds/partwise.dtd">',
        '<score-partwise version="4.0">',
        f"<work><work-title>{xml_text(piece.title)}</work-title></work>",
        f"<identification>{creator}<encoding><software>amtflow</software>",
        *(f'<supports element="{element}" type="yes"/>' for element in ("accidental", "beam")),
        "</encoding></identification>",
        "<part-list>",
        *_part_list(parts),
        "</part-list>",
    ]
    for index, part in enumerate(parts):
        rests = part.multiple_rests() if piece.is_part else {}
        writer = _PartWriter(part, divisions, index if ids else None)
        lines += [f'<part id="P{index + 1}">', *writer.lines(score.bar_numbers(), rests), "</part>"]
    return "\n".join([*lines, "</score-partwise>", ""])


def chord_id(part: int, staff: int, voice: int, start: Fraction) -> str:
    """Its heads add `h0`, `h1` and so on, and its grace notes `g0`. Tablature is its part's last staff."""
    return f"n{part}-{staff}-{voice}-{start.numerator}-{start.denominator}"


def _part_list(parts: list[WrittenPart]) -> Iterator[str]:
    """One bracket joins the parts, unless one of them has the brace of two staves."""
    bracketed = len(parts) > 1 and all(len(part.bars[0].staves) == 1 for part in parts)
    if bracketed:
        yield '<part-group type="start"><group-symbol>bracket</group-symbol>'
        yield "<group-barline>yes</group-barline></part-group>"
    for index, part in enumerate(parts):
        name, number = xml_text(part.instrument.name), index + 1
        shown = "" if part.named else ' print-object="no"'
        yield f'<score-part id="P{number}"><part-name{shown}>{name}</part-name>'
        yield f'<score-instrument id="I{number}"><instrument-name>{name}</instrument-name></score-instrument>'
        yield (
            f'<midi-instrument id="I{number}"><midi-channel>{_CHANNELS[index % len(_CHANNELS)]}</midi-channel>'
            f"<midi-program>{part.instrument.program + 1}</midi-program></midi-instrument></score-part>"
        )
    if bracketed:
        yield '<part-group type="stop"/>'


class _PartWriter:
    def __init__(self, part: WrittenPart, divisions: int, id_number: int | None) -> None:
        self.part, self.divisions, self.id_number, self.sung = part, divisions, id_number, part.sung

    def lines(self, numbers: list[int], rests: dict[int, int]) -> Iterator[str]:
        bars = self.part.bars
        for index, (before, bar, after) in enumerate(zip((None, *bars), bars, (*bars[1:], None), strict=False)):
            if bar.length == bar.metre.length:
                yield f'<measure number="{numbers[index]}">'
            else:
                yield f'<measure number="{"X" * bool(index)}{numbers[index]}" implicit="yes">'
            if bar.opens:
                yield '<print new-system="yes"/>'
            if attributes := "".join(self.attributes(index)):
                yield f"<attributes>{attributes}</attributes>"
            if heading := marks.heading(bar.tempo, swing_words(before, bar)):
                yield heading
            music = [line for staff in range(len(bar.staves)) for line in self.staff(staff, before, bar, after)]
            if index in rests:  # after the marks, since Verovio reads no further
                style = f"<measure-style><multiple-rest>{rests[index]}</multiple-rest></measure-style>"
                music.insert(
                    [line.startswith("<note") for line in music].index(True), f"<attributes>{style}</attributes>"
                )
            yield from music
            if self.part.tablature:
                yield from self.voices(self.part.tablature[index], len(bar.staves), bar, [], fretted=True)
            if after is None or after.opens or after.key.fifths != bar.key.fifths:
                style = "light-light" if after and not after.opens else "light-heavy"
                yield f'<barline location="right"><bar-style>{style}</bar-style></barline>'
            yield "</measure>"

    def ticks(self, length: Fraction) -> int:
        return length.numerator * self.divisions // length.denominator

    def attributes(self, index: int) -> Iterator[str]:
        part = self.part
        bar, before = part.bars[index], part.bars[index - 1] if index else None
        if not before:
            yield f"<divisions>{self.divisions}</divisions>"
        if not before or bar.key.fifths != before.key.fifths:
            yield f"<key><fifths>{bar.key.fifths}</fifths><mode>{bar.key.mode}</mode></key>"
        if not before or bar.opens or bar.metre != before.metre:
            yield f"<time><beats>{bar.metre.count}</beats><beat-type>{bar.metre.unit}</beat-type></time>"
        if not before:
            yield f"<staves>{len(bar.staves) + bool(part.tablature)}</staves>"
        if not before and part.tablature:
            yield "<part-symbol>bracket</part-symbol>"
        for number, staff in enumerate(bar.staves, 1):
            if not before or staff.clef != before.staves[number - 1].last_clef:
                yield _clef(staff.clef, number)
        if not before and part.tablature:
            yield from _tuning(part, len(bar.staves) + 1)
        if part.instrument.transposition and (not before or part.steps[index] != part.steps[index - 1]):
            yield _transpose(-part.steps[index], -part.instrument.transposition)

    def staff(self, index: int, before: Bar | None, bar: Bar, after: Bar | None) -> Iterator[str]:
        staff, own = bar.staves[index], marks.of_staff(bar, index, sung=self.sung)
        if self.part.tuning and not before:
            own.insert(0, marks.tuning(self.part.tuning))
        was, will_be = (other.staves[index].ottava if other else 0 for other in (before, after))
        if staff.ottava and staff.ottava != was:
            own.insert(0, marks.octave_shift(staff.ottava))
        yield from self.voices(staff, index, bar, own)
        if staff.ottava and staff.ottava != will_be:
            yield marks.placed(marks.octave_shift(staff.ottava, stop=True), index, 0)

    def voices(
        self, staff: Staff, index: int, bar: Bar, own: list[marks.Mark], *, fretted: bool = False
    ) -> Iterator[str]:
        """The first voice takes the marks, each before the chord during which it falls."""
        for voice in staff.voices:
            if index or voice is not staff.voices[0]:
                yield f"<backup><duration>{self.ticks(bar.length)}</duration></backup>"
            for chord in voice.chords:
                if chord.clef:
                    yield f"<attributes>{_clef(chord.clef, index + 1)}</attributes>"
                while own and own[0].start < chord.start + chord.length:
                    mark = own.pop(0)
                    yield marks.placed(mark, index, self.ticks(mark.start - chord.start))
                number, fret = index * _VOICES_PER_STAFF + voice.number, self.part.fret if fretted else None
                name = ""
                if self.id_number is not None:
                    name = chord_id(self.id_number, index, voice.number, bar.start + chord.start)
                place = Place(number, index + 1, below=voice.number % 2 == 0, name=name)
                yield from chord_notes(chord, self.ticks(chord.length), place, fret)


def _clef(clef: Clef, staff: int) -> str:
    letter, line, octaves, _ = CLEF_SIGNS[clef]
    change = f"<clef-octave-change>{octaves}</clef-octave-change>" if octaves else ""
    return f'<clef number="{staff}"><sign>{letter}</sign><line>{line}</line>{change}</clef>'


def _tuning(part: WrittenPart, staff: int) -> Iterator[str]:
    """The part's <transpose> holds for this staff too, so the strings are given at written pitch."""
    strings = part.open_strings
    yield f'<clef number="{staff}"><sign>TAB</sign><line>5</line></clef>'
    yield f'<staff-details number="{staff}"><staff-lines>{len(strings)}</staff-lines>'
    for line, head in enumerate(map(plainly_spelled, strings), 1):
        sign = f"<tuning-alter>{head.alter}</tuning-alter>" if head.alter else ""
        octave = f"<tuning-octave>{max(head.octave, 0)}</tuning-octave>"
        yield f'<staff-tuning line="{line}"><tuning-step>{head.letter}</tuning-step>{sign}{octave}</staff-tuning>'
    yield f"<capo>{part.capo}</capo>" * bool(part.capo) + "</staff-details>"


def _transpose(steps: int, semitones: int) -> str:
    octaves = int(semitones / 12)
    change = f"<octave-change>{octaves}</octave-change>" if octaves else ""
    interval = f"<diatonic>{steps - 7 * octaves}</diatonic><chromatic>{semitones - 12 * octaves}</chromatic>"
    return f"<transpose>{interval}{change}</transpose>"
