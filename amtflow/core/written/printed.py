"""A score as any program may have written it, whether or not its bars add up: its notes, bars and symbols.

Times and lengths are quarter notes, repeats are not unfolded, and pitches and keys are those that sound.
"""

from typing import NamedTuple

import numpy as np

from amtflow.core.score import Metre, Score
from amtflow.core.written.symbols import Symbol

# A note with its ties summed. A table of written notes leaves some fields unknown: NaN, an empty letter, staff -1.
PRINTED_NOTE = np.dtype(
    [
        ("start", float),
        ("length", float),
        ("pitch", int),
        ("letter", "U1"),
        ("part", int),
        ("staff", int),  # from 0 at the top of its part
        ("in_bar", float),  # from the bar line, or from where the bar of an opening pickup would begin
        ("bar", float),  # the length that the time signature gives the bar
        ("fifths", float),  # the key signature; NaN for a tune that may be sung in any key
    ]
)


class PrintedBar(NamedTuple):
    start: float
    length: float
    shift: float  # how far into a whole bar it starts, as a pickup does
    metre: Metre


class Printed(NamedTuple):
    notes: np.ndarray  # as `note_array` gives them, without grace notes
    bars: list[PrintedBar]
    chords: list[tuple[float, int, str]]  # each chord symbol's start, its root's pitch class and MusicXML's kind
    tempo: float | None  # the first, in quarter notes a minute
    fermatas: list[tuple[float, float]]  # the start and end of each note or rest under one; a bar line's are equal
    symbols: list[Symbol]


def note_array(rows: list[tuple]) -> np.ndarray:
    """Return rows of PRINTED_NOTE by start and then pitch. Of notes in unison, the last stands for all."""
    notes = np.array(list({(round(row[0], 4), row[2]): row for row in rows}.values()), PRINTED_NOTE)
    return notes[np.lexsort((notes["pitch"], notes["start"].round(4)))]


def printed_notes(score: Score) -> np.ndarray:
    """Return the notes as they are read back from the score's MusicXML, but with all the staves in one part."""
    first = score.bars[0]
    pickup_shift = first.metre.length - first.length
    rows = []
    for start, length, head, bar, staff, *_ in score.notes():
        if length:
            in_bar = start - bar.start + (pickup_shift if bar is first else 0)
            rows.append((start, length, head.pitch, head.letter, 0, staff, in_bar, bar.metre.length, bar.key.fifths))
    return note_array(rows)
