"""Putting staves and marks together into the bars of a score."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from amtflow.core.instrument import Instrument
from amtflow.core.rhythm.ticks import QUARTER
from amtflow.core.score import Bar, Chord, ChordSymbol, Key, Metre, Part, Score, Staff, Voice
from amtflow.core.texts import Marker
from amtflow.notate.grid.timeline import Timeline, Timing
from amtflow.notate.hints import Hints
from amtflow.notate.layout.part_layout import Layout
from amtflow.notate.writing.fermatas import with_fermatas
from amtflow.notate.writing.frames import Frame, frame_pieces
from amtflow.notate.writing.marks import place_marks
from amtflow.notate.writing.staves import write_staves
from amtflow.notate.writing.tempo import pacing, tempo_mark
from amtflow.notate.writing.texts import rehearsal_marks

_SILENT_TEMPO = 120  # MIDI's default


class Harmony(NamedTuple):
    keys: list[Key]  # for each bar of the timeline
    chords: list[tuple[int, ChordSymbol]]  # with their ticks


def assemble(
    layouts: list[Layout],
    written: list[tuple[Layout, np.ndarray]],
    timing: Timing,
    harmony: Harmony,
    markers: tuple[Marker, ...],
    hints: Hints,
) -> Score:
    """The bars hold all the `layouts`. Those that are `written` get staves, and come with their notes' spellings."""
    timeline, shown = timing.timeline, [layout for layout, _ in written]

    def framed() -> list[list[Frame]]:
        """The last notes of a part that is not shown add no bars by ringing on."""
        spans = [each if each in shown else replace(each, length=each.length.clip(max=1)) for each in layouts]
        return frame_pieces(spans, timing, harmony.keys, pickup_given=hints.pickup is not None)

    paces = [pacing(layouts, timing, range(piece[0].bar, piece[-1].bar + 1)) for piece in framed()]
    for layout in layouts:
        layout.end_by([pace.end for pace in paces if pace.end])
    pieces = framed()
    frames = [frame for piece in pieces for frame in piece]
    fermatas = [fermata for pace in paces for fermata in pace.fermatas]
    staves = [with_fermatas(staff, frames, fermatas) for part in written for staff in write_staves(*part, frames)]
    tempos = {bar: mark for pace in paces for bar, mark in pace.marks.items()}
    if hints.tempo:
        tempos = {piece[0].bar: tempo_mark(piece[0].metre, hints.tempo) for piece in pieces}

    marks = place_marks(shown, pieces, timeline, [word for pace in paces for word in pace.words], harmony.chords, hints)
    rehearsal = rehearsal_marks(markers, timeline, frames)

    bars: list[Bar] = []
    beats: dict[Fraction, float] = {}
    position = Fraction(0)
    for piece in pieces:
        beats |= _beats(piece, position, timeline)
        for frame in piece:
            bars.append(
                Bar(
                    position,
                    Fraction(frame.end - frame.start, QUARTER),
                    frame.metre,
                    frame.key,
                    tuple(staff[len(bars)] for staff in staves),
                    tempos.get(frame.bar),
                    marks.dynamics[frame.bar],
                    marks.pedal[frame.bar],
                    swing=frame.section.swing,
                    opens=frame is piece[0] and bool(bars),
                    chord_symbols=marks.chords[frame.bar],
                    words=marks.words[frame.bar],
                    rehearsal=rehearsal.get(frame.bar, ""),
                )
            )
            position += bars[-1].length
    return Score(
        tuple(bars),
        tuple(beats),
        tuple(beats.values()),
        parts=tuple(Part(own, len(each.staves), own.capo) for each in shown if (own := each.notes.instrument)),
        confidences=tuple(piece[0].section.confidence for piece in pieces if piece[0].section.confidence is not None),
        left_out=sum(layout.left_out for layout in shown),
    )


def silence(instrument: Instrument | None, hints: Hints) -> Score:
    """Return one bar of rest."""
    metre, zero = hints.metre or Metre(), Fraction(0)
    tempo = tempo_mark(metre, hints.tempo or _SILENT_TEMPO)
    voices = (Voice(1, (Chord(zero, metre.length, whole_bar=True),)),)
    staves: tuple[Staff, ...] = (Staff("treble", voices), Staff("bass", voices))
    if (hints.staves or (instrument and instrument.staves)) != 2:
        staves = (Staff(instrument.clefs[0] if instrument and instrument.clefs else "treble", voices),)
    bar = Bar(zero, metre.length, metre, hints.key or Key(), staves, tempo)
    seconds = (0.0, 60 * float(metre.length) / tempo.quarters_per_minute)
    return Score((bar,), (zero, metre.length), seconds, parts=(Part(instrument, len(staves)),) if instrument else ())


def _beats(piece: list[Frame], position: Fraction, timeline: Timeline) -> dict[Fraction, float]:
    """Return when the beats of a piece that starts at `position` were played, with its start and its end."""
    first, beats = piece[0].start, timeline.beats
    ticks = np.r_[first, beats[(beats > first) & (beats <= piece[-1].end)]]
    seconds = np.interp(ticks, beats, timeline.seconds).tolist()
    return {position + Fraction(tick - first, QUARTER): at for tick, at in zip(ticks.tolist(), seconds, strict=True)}
