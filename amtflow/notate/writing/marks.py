"""Putting dynamics, pedal marks, words and chord symbols into their bars."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, TypeVar

from amtflow.core.rhythm.ticks import QUARTER
from amtflow.core.score import ChordSymbol, Dynamic, PedalMark, Words
from amtflow.notate.grid.timeline import Timeline
from amtflow.notate.hints import Hints
from amtflow.notate.layout.part_layout import Layout
from amtflow.notate.writing.dynamics import dynamic_marks
from amtflow.notate.writing.frames import Frame
from amtflow.notate.writing.pedalling import pedal_marks

Mark = TypeVar("Mark", Words, ChordSymbol, Dynamic, PedalMark)

_START = Fraction(0)  # of a mark, until it is put into its bar


class Marks(NamedTuple):
    """Each kind, by bar of the timeline."""

    dynamics: dict[int, tuple[Dynamic, ...]]
    pedal: dict[int, tuple[PedalMark, ...]]
    words: dict[int, tuple[Words, ...]]
    chords: dict[int, tuple[ChordSymbol, ...]]


def place_marks(
    layouts: list[Layout],
    pieces: list[list[Frame]],
    timeline: Timeline,
    tempo_words: list[tuple[int, str]],
    chords: list[tuple[int, ChordSymbol]],
    hints: Hints,
) -> Marks:
    """`tempo_words` and `chords` come with their ticks."""
    frames = [frame for piece in pieces for frame in piece]
    dynamics, pedal = [], []
    for part, layout in enumerate(layouts):
        notes, start = layout.notes, layout.start
        if hints.dynamics:
            dynamics += [(tick, Dynamic(_START, mark, part)) for tick, mark in dynamic_marks(notes, start, timeline)]
        if hints.pedal and len(layout.staves) > 1:
            marks = (mark for piece in pieces for mark in pedal_marks(notes, start, timeline, piece))
            pedal += [(tick, PedalMark(_START, action, part)) for tick, action in marks]
    exact = {tick: place for layout in layouts for each in layout.divisions for tick, place in each.exact().items()}

    capos = [layout.notes.instrument.capo if layout.notes.instrument else 0 for layout in layouts]
    words = [(frames[0].start, Words(_START, f"Capo {capo}", part)) for part, capo in enumerate(capos) if capo]
    words += [(tick, Words(_START, text)) for tick, text in tempo_words]
    symbols = [each for piece in pieces for each in _chords_of(piece, chords, max(capos), every_bar=hints.lead_sheet)]
    return Marks(
        _in_bars(dynamics, frames, exact),
        _in_bars(pedal, frames, exact),
        _in_bars(words, frames, {}),
        _in_bars(symbols, frames, {}),
    )


def _chords_of(
    piece: list[Frame], chords: list[tuple[int, ChordSymbol]], capo: int, *, every_bar: bool
) -> list[tuple[int, ChordSymbol]]:
    """Return one piece's symbols, as they are fingered above the capo.

    A pickup goes without. The first whole bar, or every bar, starts with the chord that is in force.
    """
    ticks, symbols = [tick for tick, _ in chords], list[tuple[int, ChordSymbol]]()
    for frame in [frame for frame in piece if frame.start == frame.line] or piece:
        first, end = bisect_right(ticks, frame.start), bisect_right(ticks, frame.end - 1)
        stated = first and (every_bar or not symbols or ticks[first - 1] == frame.start)
        shift = frame.key.transposed(-capo).fifths - frame.key.fifths
        symbols += [
            (max(tick, frame.start), symbol.moved(shift)) for tick, symbol in chords[first - bool(stated) : end]
        ]
    return symbols


def _in_bars(
    marks: list[tuple[int, Mark]], frames: list[Frame], exact: dict[int, Fraction]
) -> dict[int, tuple[Mark, ...]]:
    """Put each mark at its tick. `exact` has the true places of the ticks in tuplets."""
    starts, found = [frame.start for frame in frames], defaultdict[int, tuple[Mark, ...]](tuple)
    for tick, mark in marks:
        frame = frames[max(bisect_right(starts, tick) - 1, 0)]
        found[frame.bar] += (replace(mark, start=Fraction(max(exact.get(tick, tick) - frame.start, 0), QUARTER)),)
    return found
