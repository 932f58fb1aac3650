"""Putting staves and marks together into the bars of a score."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

import numpy as np

from amtflow.core.instrument import Instrument
from amtflow.core.score import Bar, Chord, ChordSymbol, Dynamic, Key, Metre, Part, PedalMark, Score, Staff, Voice
from amtflow.core.ticks import QUARTER
from amtflow.notate.grid.timeline import Timeline, Timing
from amtflow.notate.grid.tuplets import Division
from amtflow.notate.hints import Hints
from amtflow.notate.layout.part_layout import Layout
from amtflow.notate.writing.frames import Frame, frame_pieces
from amtflow.notate.writing.marks import dynamic_marks, tempo_mark, tempo_marks
from amtflow.notate.writing.pedalling import pedal_marks
from amtflow.notate.writing.staves import write_staves

T = TypeVar("T")

_SILENT_TEMPO = 120  # MIDI's default


def assemble(
    layouts: list[Layout],
    fifths: list[np.ndarray],
    timing: Timing,
    keys: list[Key],
    chords: list[tuple[int, ChordSymbol]],
    hints: Hints,
) -> Score:
    """`fifths` spells the notes of each part, `keys` has an entry for each bar of the timeline, and `chords` ticks."""
    timeline = timing.timeline
    pieces = frame_pieces(layouts, timing, keys, pickup_given=hints.pickup is not None)
    frames = [frame for piece in pieces for frame in piece]
    staves = [staff for part in zip(layouts, fifths, strict=True) for staff in write_staves(*part, frames)]
    dynamics: dict[int, list[Dynamic]] = defaultdict(list)
    pedal: dict[int, list[PedalMark]] = defaultdict(list)
    for part, layout in enumerate(layouts):
        if hints.dynamics:
            for bar, start, mark in _in_bars(
                dynamic_marks(layout.notes, layout.start, timeline), layout.divisions, frames
            ):
                dynamics[bar].append(Dynamic(start, mark, part))
        if hints.pedal and len(layout.staves) > 1:
            marks = (mark for piece in pieces for mark in pedal_marks(layout.notes, layout.start, timeline, piece))
            for bar, start, action in _in_bars(marks, layout.divisions, frames):
                pedal[bar].append(PedalMark(start, action, part))
    symbols: dict[int, list[ChordSymbol]] = defaultdict(list)
    for bar, start, symbol in _in_bars((each for piece in pieces for each in _chords_of(piece, chords)), [], frames):
        symbols[bar].append(replace(symbol, start=start))

    bars: list[Bar] = []
    beats: dict[Fraction, float] = {}
    position = Fraction(0)
    for piece in pieces:
        tempos = tempo_marks(timing, range(piece[0].bar, piece[-1].bar + 1))
        if hints.tempo:
            tempos = {piece[0].bar: tempo_mark(piece[0].metre, hints.tempo)}
        beats |= _beats(piece, position, timeline)
        for frame in piece:
            length = Fraction(frame.end - frame.start, QUARTER)
            bars.append(
                Bar(
                    position,
                    length,
                    frame.metre,
                    frame.key,
                    tuple(staff[len(bars)] for staff in staves),
                    tempos.get(frame.bar),
                    tuple(dynamics[frame.bar]),
                    tuple(pedal[frame.bar]),
                    swing=frame.section.swing,
                    opens=frame is piece[0] and bool(bars),
                    chord_symbols=tuple(symbols[frame.bar]),
                )
            )
            position += length
    parts = tuple(Part(each.notes.instrument, len(each.staves)) for each in layouts if each.notes.instrument)
    confidences = tuple(piece[0].section.confidence for piece in pieces if piece[0].section.confidence is not None)
    return Score(tuple(bars), tuple(beats), tuple(beats.values()), parts=parts, confidences=confidences)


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


def _chords_of(piece: list[Frame], chords: list[tuple[int, ChordSymbol]]) -> list[tuple[int, ChordSymbol]]:
    """Return one piece's symbols. A pickup goes without, so the first one stands no earlier than a whole bar."""
    opening = next((frame.start for frame in piece if frame.start == frame.line), piece[0].start)
    in_force = [(opening, symbol) for tick, symbol in chords if tick <= opening][-1:]
    return in_force + [(tick, symbol) for tick, symbol in chords if opening < tick < piece[-1].end]


def _in_bars(
    marks: Iterable[tuple[int, T]], divisions: list[Division], frames: list[Frame]
) -> list[tuple[int, Fraction, T]]:
    """Turn each mark's tick into its bar of the timeline, and its place in that."""
    exact = {tick: place for division in divisions for tick, place in division.exact().items()}
    starts, found = np.array([frame.start for frame in frames]), []
    for tick, mark in marks:
        frame = frames[np.searchsorted(starts, tick, side="right") - 1]
        found.append((frame.bar, Fraction(exact.get(tick, tick) - frame.start, QUARTER), mark))
    return found


def _beats(piece: list[Frame], position: Fraction, timeline: Timeline) -> dict[Fraction, float]:
    """Return when the beats of a piece that starts at `position` were played, with its start and its end."""
    first, beats = piece[0].start, timeline.beats
    ticks = np.r_[first, beats[(beats > first) & (beats <= piece[-1].end)]]
    seconds = np.interp(ticks, beats, timeline.seconds).tolist()
    return {position + Fraction(tick - first, QUARTER): at for tick, at in zip(ticks.tolist(), seconds, strict=True)}
