"""Notes as a sequencer would play them, on a grid at 120 a minute."""

from dataclasses import replace

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.rhythm.grid import Grid
from amtflow.core.score import Metre
from amtflow.core.tracks import EITHER_HAND, Tracks
from tests.notate.playing import written


def on_grid(lines, metre=None, *, key=None, fill=1.0, pedal=(), ticks=480):
    """`pedal` is in quarter notes, and times are rounded to `ticks` a quarter note."""
    start, pitch, length, _ = np.array(written(lines), float).T
    onset, offset = (np.rint(at * ticks) / ticks / 2 for at in (start, start + fill * length))
    grid = Grid(np.array([0, 1000.0]), np.array([0, 500.0]), ((0, metre or Metre()),), ((0, key),) if key else ())
    return replace(Notes.of(onset, offset, pitch, pedal=np.divide(pedal, 2)), grid=grid)


def in_tracks(lines, instruments, parts, hands=None, **options):
    """Give each line to one of the `instruments`, and perhaps to a hand."""
    notes, line = on_grid(lines, **options), np.array([row[-1] for row in written(lines)])
    hand = np.take(hands or [EITHER_HAND] * len(lines), line)
    pedals = tuple(notes.pedal if each.staves == 2 else notes.pedal[:0] for each in instruments)
    return replace(notes, tracks=Tracks(tuple(instruments), pedals, np.take(parts, line), hand))
