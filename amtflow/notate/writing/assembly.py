"""Putting staves and marks together into the bars of a score."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, TypeVar

import numpy as np

from amtflow.core.instrument import Instrument
from amtflow.core.score import Bar, Chord, ChordSymbol, Dynamic, Key, Metre, Part, PedalMark, Score, Staff, Voice, Words
from amtflow.core.texts import Marker
from amtflow.core.ticks import QUARTER
from amtflow.notate.grid.timeline import Timeline, Timing
from amtflow.notate.hints import Hints
from amtflow.notate.layout.part_layout import Layout
from amtflow.notate.writing.dynamics import dynamic_marks
from amtflow.notate.writing.frames import Frame, frame_pieces
from amtflow.notate.writing.pedalling import pedal_marks
from amtflow.notate.writing.staves import write_staves
from amtflow.notate.writing.tempo import pacing, tempo_mark
from amtflow.notate.writing.texts import rehearsal_marks

Mark = TypeVar("Mark", Words, ChordSymbol, Dynamic, PedalMark)

_START = Fraction(0)  # of a mark, until it is put into its bar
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
    pieces = frame_pieces(layouts, timing, harmony.keys, pickup_given=hints.pickup is not None)
    frames = [frame for piece in pieces for frame in piece]
    paces = [pacing(layouts, timing, range(piece[0].bar, piece[-1].bar + 1)) for piece in pieces]
    fermatas = [fermata for pace in paces for fermata in pace.fermatas]
    staves = [staff for layout, fifths in written for staff in write_staves(layout, fifths, frames, fermatas)]
    tempos = {bar: mark for pace in paces for bar, mark in pace.marks.items()}
    if hints.tempo:
        tempos = {piece[0].bar: tempo_mark(piece[0].metre, hints.tempo) for piece in pieces}

    capos = [layout.notes.instrument.capo if layout.notes.instrument else 0 for layout in shown]
    words = [(frames[0].start, Words(_START, f"Capo {capo}", part)) for part, capo in enumerate(capos) if capo]
    words += [(tick, Words(_START, text)) for pace in paces for tick, text in pace.words]
    chords = _as_shapes(
        [each for piece in pieces for each in _chords_of(piece, harmony.chords)], max(capos), harmony.keys, timeline
    )
    dynamics, pedal = [], []
    for part, layout in enumerate(shown):
        notes, start = layout.notes, layout.start
        if hints.dynamics:
            dynamics += [(tick, Dynamic(_START, mark, part)) for tick, mark in dynamic_marks(notes, start, timeline)]
        if hints.pedal and len(layout.staves) > 1:
            marks = (mark for piece in pieces for mark in pedal_marks(notes, start, timeline, piece))
            pedal += [(tick, PedalMark(_START, action, part)) for tick, action in marks]
    exact = {tick: place for layout in shown for each in layout.divisions for tick, place in each.exact().items()}
    words_in, chords_in = _in_bars(words, frames, {}), _in_bars(chords, frames, {})
    dynamics_in, pedal_in = _in_bars(dynamics, frames, exact), _in_bars(pedal, frames, exact)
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
                    dynamics_in[frame.bar],
                    pedal_in[frame.bar],
                    swing=frame.section.swing,
                    opens=frame is piece[0] and bool(bars),
                    chord_symbols=chords_in[frame.bar],
                    words=words_in[frame.bar],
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


def _chords_of(piece: list[Frame], chords: list[tuple[int, ChordSymbol]]) -> list[tuple[int, ChordSymbol]]:
    """Return one piece's symbols. A pickup goes without, so the first one stands no earlier than a whole bar."""
    opening = next((frame.start for frame in piece if frame.start == frame.line), piece[0].start)
    in_force = [(opening, symbol) for tick, symbol in chords if tick <= opening][-1:]
    return in_force + [(tick, symbol) for tick, symbol in chords if opening < tick < piece[-1].end]


def _as_shapes(
    chords: list[tuple[int, ChordSymbol]], capo: int, keys: list[Key], timeline: Timeline
) -> list[tuple[int, ChordSymbol]]:
    """Name each chord as it is fingered above a capo."""
    shapes = []
    for tick, symbol in chords:
        key = keys[int(timeline.bar_of(np.array(tick)))]
        shapes.append((tick, symbol.moved(key.transposed(-capo).fifths - key.fifths)))
    return shapes


def _in_bars(
    marks: list[tuple[int, Mark]], frames: list[Frame], exact: dict[int, Fraction]
) -> dict[int, tuple[Mark, ...]]:
    """Put each mark at its tick, and return them by bar of the timeline. `exact` has the true places in tuplets."""
    starts, found = [frame.start for frame in frames], defaultdict[int, tuple[Mark, ...]](tuple)
    for tick, mark in marks:
        frame = frames[max(bisect_right(starts, tick) - 1, 0)]
        found[frame.bar] += (replace(mark, start=Fraction(max(exact.get(tick, tick) - frame.start, 0), QUARTER)),)
    return found


def _beats(piece: list[Frame], position: Fraction, timeline: Timeline) -> dict[Fraction, float]:
    """Return when the beats of a piece that starts at `position` were played, with its start and its end."""
    first, beats = piece[0].start, timeline.beats
    ticks = np.r_[first, beats[(beats > first) & (beats <= piece[-1].end)]]
    seconds = np.interp(ticks, beats, timeline.seconds).tolist()
    return {position + Fraction(tick - first, QUARTER): at for tick, at in zip(ticks.tolist(), seconds, strict=True)}
