"""MusicXML 4.0: one part of one or two staves."""

import math
import re
from collections.abc import Iterator
from fractions import Fraction
from html import escape
from pathlib import Path
from typing import NamedTuple

from amtflow.core.piece import Piece
from amtflow.core.score import Bar, Chord, Head, PedalMark, Score, TempoMark

_TYPES = {
    Fraction(8, 2**halvings): name
    for halvings, name in enumerate(
        ["breve", "whole", "half", "quarter", "eighth", "16th", "32nd", "64th", "128th", "256th"]
    )
}
_ACCIDENTALS = {-2: "flat-flat", -1: "flat", 0: "natural", 1: "sharp", 2: "double-sharp"}
_CLEFS = {"treble": "<sign>G</sign><line>2</line>", "bass": "<sign>F</sign><line>4</line>"}
_VOICES_PER_STAFF = 4
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


class _Mark(NamedTuple):
    start: Fraction
    xml: str
    by_offset: bool = False


def write_musicxml(piece: Piece, path: Path) -> None:
    assert piece.score
    path.write_text(musicxml_text(piece.score, piece.title), encoding="utf-8")


def musicxml_text(score: Score, title: str) -> str:
    name = "Piano" if score.staff_count > 1 else "Melody"
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 4.0 Partwise//EN"'
        ' "http://www.musicxml.org/dtds/partwise.dtd">',
        '<score-partwise version="4.0">',
        f"<work><work-title>{escape(_NOT_IN_XML.sub(' ', title))}</work-title></work>",
        "<identification><encoding><software>amtflow</software>",
        *(f'<supports element="{element}" type="yes"/>' for element in ("accidental", "beam")),
        "</encoding></identification>",
        f'<part-list><score-part id="P1"><part-name print-object="no">{name}</part-name>',
        f'<score-instrument id="I1"><instrument-name>{name}</instrument-name></score-instrument>',
        "</score-part></part-list>",
        '<part id="P1">',
        *_Part(score).lines(),
        "</part>",
        "</score-partwise>",
    ]
    return "\n".join(lines) + "\n"


class _Part:
    def __init__(self, score: Score) -> None:
        self.score = score
        marks = [mark.start for bar in score.bars for marks in (bar.dynamics, bar.pedal) for mark in marks]
        lengths = {chord.length for *_, chord in score.chords()}
        self.divisions = math.lcm(*(length.denominator for length in {*lengths, *marks}))

    def lines(self) -> Iterator[str]:
        bars = self.score.bars
        for index, (before, bar, after) in enumerate(zip((None, *bars), bars, (*bars[1:], None), strict=False)):
            number = index + (not self.score.has_pickup)
            yield f'<measure number="{number}">' if number else '<measure number="0" implicit="yes">'
            if attributes := "".join(self.attributes(bar, before)):
                yield f"<attributes>{attributes}</attributes>"
            if bar.tempo:
                yield _tempo(bar.tempo)
            for staff in range(len(bar.staves)):
                yield from self.staff(staff, before, bar, after)
            if after is None or after.key.fifths != bar.key.fifths:
                style = "light-light" if after else "light-heavy"
                yield f'<barline location="right"><bar-style>{style}</bar-style></barline>'
            yield "</measure>"

    def ticks(self, length: Fraction) -> int:
        return length.numerator * self.divisions // length.denominator

    def attributes(self, bar: Bar, before: Bar | None) -> Iterator[str]:
        if not before:
            yield f"<divisions>{self.divisions}</divisions>"
        if not before or bar.key.fifths != before.key.fifths:
            yield f"<key><fifths>{bar.key.fifths}</fifths><mode>{bar.key.mode}</mode></key>"
        if not before or bar.metre != before.metre:
            yield f"<time><beats>{bar.metre.count}</beats><beat-type>{bar.metre.unit}</beat-type></time>"
        if not before:
            yield f"<staves>{len(bar.staves)}</staves>"
        for index, staff in enumerate(bar.staves):
            if not before or staff.clef != before.staves[index].clef:
                yield f'<clef number="{index + 1}">{_CLEFS[staff.clef]}</clef>'

    def staff(self, index: int, before: Bar | None, bar: Bar, after: Bar | None) -> Iterator[str]:
        staff = bar.staves[index]
        was, will_be = (other.staves[index].ottava if other else 0 for other in (before, after))
        for voice in staff.voices:
            first = voice is staff.voices[0]
            if index or not first:
                yield f"<backup><duration>{self.ticks(bar.length)}</duration></backup>"
            if first and staff.ottava and staff.ottava != was:
                yield _octave_shift("down" if staff.ottava > 0 else "up", staff.ottava, index)
            marks = _marks(bar, index) if first else []
            for chord in voice.chords:
                while marks and marks[0][0] < chord.start + chord.length:
                    start, mark, by_offset = marks.pop(0)
                    yield _delayed(mark, index, self.ticks(start - chord.start), by_offset=by_offset)
                yield from self.chord(chord, index * _VOICES_PER_STAFF + voice.number, index)
        if staff.ottava and staff.ottava != will_be:
            yield _octave_shift("stop", staff.ottava, index)

    def chord(self, chord: Chord, voice: int, staff: int) -> Iterator[str]:
        yield from _graces(chord.graces, voice, staff)
        duration = f"<duration>{self.ticks(chord.length)}</duration>"
        value = "" if chord.whole_bar else f"<type>{_TYPES[chord.value]}</type>" + "<dot/>" * chord.dots
        ratio, once = "", ""
        if tuplet := chord.tuplet:
            notes = f"<actual-notes>{tuplet.actual}</actual-notes><normal-notes>{tuplet.normal}</normal-notes>"
            ratio = f"<time-modification>{notes}</time-modification>"
            once = '<tuplet type="start"/>' * tuplet.first + '<tuplet type="stop"/>' * tuplet.last
        place = (f"<stem>{chord.stem}</stem>" if chord.stem and chord.heads else "") + f"<staff>{staff + 1}</staff>"
        if not chord.heads:
            note = '<note print-object="no">' if chord.hidden else "<note>"
            rest = '<rest measure="yes"/>' if chord.whole_bar else "<rest/>"
            yield f"{note}{rest}{duration}<voice>{voice}</voice>{value}{ratio}{place}{_notations(once)}</note>"
        beams = "".join(f'<beam number="{level}">{beam}</beam>' for level, beam in enumerate(chord.beams, 1))
        once += "<articulations><staccato/></articulations>" * chord.staccato
        for index, head in enumerate(chord.heads):
            ties = ["stop"] * head.tie_stop + ["start"] * head.tie_start
            sounded, drawn = ("".join(f'<{tag} type="{end}"/>' for end in ties) for tag in ("tie", "tied"))
            notations = _notations(drawn + ("" if index else once) + "<arpeggiate/>" * chord.arpeggio)
            yield (
                f"<note>{'<chord/>' if index else ''}{_pitch(head)}{duration}{sounded}<voice>{voice}</voice>"
                f"{value}{_accidental(head)}{ratio}{place}{'' if index else beams}{notations}</note>"
            )


def _graces(heads: tuple[Head, ...], voice: int, staff: int) -> Iterator[str]:
    for index, head in enumerate(heads):
        grace, value, beams = '<grace slash="yes"/>', "eighth", ""
        if len(heads) > 1:
            beam = "begin" if index == 0 else "end" if index == len(heads) - 1 else "continue"
            grace, value, beams = "<grace/>", "16th", "".join(f'<beam number="{n}">{beam}</beam>' for n in (1, 2))
        yield (
            f"<note>{grace}{_pitch(head)}<voice>{voice}</voice><type>{value}</type>{_accidental(head)}"
            f"<staff>{staff + 1}</staff>{beams}</note>"
        )


def _marks(bar: Bar, staff: int) -> list[_Mark]:
    marks = []
    if staff == 0:
        marks += [_Mark(dynamic.start, f"<dynamics><{dynamic.mark}/></dynamics>") for dynamic in bar.dynamics]
    if staff == len(bar.staves) - 1:
        starts = {chord.start for voice in bar.staves[staff].voices for chord in voice.chords}
        marks += [mark for each in bar.pedal for mark in _pedal(each, on_chord=each.start in starts)]
    return sorted(marks, key=lambda mark: mark.start)


def _pedal(mark: PedalMark, *, on_chord: bool) -> list[_Mark]:
    """Of the equivalent encodings, choose the one that MuseScore 3 draws best.

    It skips the type "change" and ignores <offset>. But a line can only start on a chord or rest of its own staff, and
    is otherwise drawn from the page's margin, so there those two are the lesser harm.
    """
    kinds = {"down": ["start"], "change": ["stop", "start"] if on_chord else ["change"], "up": ["stop"]}[mark.action]
    by_offset = mark.action == "down" and not on_chord
    return [_Mark(mark.start, f'<pedal type="{kind}" line="yes"/>', by_offset) for kind in kinds]


def _delayed(mark: str, staff: int, ticks: int, *, by_offset: bool) -> str:
    if by_offset or not ticks:
        return _direction(mark, "below", staff, ticks)
    duration = f"<duration>{ticks}</duration>"
    return f"<forward>{duration}</forward>{_direction(mark, 'below', staff)}<backup>{duration}</backup>"


def _direction(mark: str, placement: str, staff: int, offset: int = 0, sound: str = "") -> str:
    delay = f"<offset>{offset}</offset>" if offset else ""
    return (
        f'<direction placement="{placement}"><direction-type>{mark}</direction-type>'
        f"{delay}<staff>{staff + 1}</staff>{sound}</direction>"
    )


def _tempo(tempo: TempoMark) -> str:
    unit = f"<beat-unit>{_TYPES[tempo.value]}</beat-unit>" + "<beat-unit-dot/>" * tempo.dots
    mark = f"<metronome>{unit}<per-minute>{tempo.per_minute}</per-minute></metronome>"
    return _direction(mark, "above", 0, sound=f'<sound tempo="{tempo.quarters_per_minute:g}"/>')


def _octave_shift(kind: str, ottava: int, staff: int) -> str:
    mark = f'<octave-shift type="{kind}" size="8" number="{staff + 1}"/>'
    return _direction(mark, "above" if ottava > 0 else "below", staff)


def _pitch(head: Head) -> str:
    """MusicXML has no octave below 0, so what lies under C0 (16 Hz) is raised into that one."""
    alter = f"<alter>{head.alter}</alter>" if head.alter else ""
    return f"<pitch><step>{head.letter}</step>{alter}<octave>{max(head.octave, 0)}</octave></pitch>"


def _accidental(head: Head) -> str:
    return f"<accidental>{_ACCIDENTALS[head.alter]}</accidental>" if head.accidental else ""


def _notations(content: str) -> str:
    return f"<notations>{content}</notations>" if content else ""
