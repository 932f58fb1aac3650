"""Keeping the bars and beats that a MIDI file states, if its notes lie on them."""

from functools import partial

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.rhythm.grid import Grid
from amtflow.core.rhythm.onsets import Onsets
from amtflow.core.rhythm.ticks import EIGHTH, QUARTER, SIXTEENTH, SIXTY_FOURTH, THIRTY_SECOND, bar_ticks
from amtflow.core.score import Metre
from amtflow.notate.grid.timeline import Timeline, Timing, extended
from amtflow.notate.grid.tuplets import EXACT_TICKS, find_divisions
from amtflow.notate.hints import Hints

_PLAYED_TICKS = 3.0  # how far from the click a player puts a note: 30 ms at 120 a minute
_SEQUENCED_SHARE = 0.8  # of the notes on the grid; the rest may be ornaments and rolled chords
_LEAST_CLOSENESS = 0.55  # the mean cosine of the notes' phase, which a scatter of a sixth of a unit still gives
_CHANCE_CLOSENESS = 3.0  # over the root of the number of onsets; about four standard deviations of free playing
_ON_BEAT = 1 / 8  # of a beat
_MARKED_SHARE = 0.55  # of notes or of beats: a tempo that is 2 to 3 or 3 to 4 of the file's meets it in at most half


def stated_timing(notes: Notes, onsets: Onsets, hints: Hints) -> Timing | None:
    """Return None if the notes ignore the grid, as in a free performance, or the user gives a tempo or beats."""
    if not (grid := notes.grid) or hints.tempo or hints.beats:
        return None
    ticks = QUARTER * grid.positions
    start, end = (np.interp(seconds, grid.seconds, ticks) for seconds in (notes.onset, notes.end_s))
    changes, shift = _metres(grid, hints, start[0])
    slopes = (np.diff(grid.seconds) / np.diff(ticks))[[0, -1]]
    seconds_at = partial(extended, known=ticks + shift, values=grid.seconds, slopes=slopes)
    timeline = Timeline.of(changes, end + shift + QUARTER, seconds_at)
    if not _marks_beats(start, grid):
        return None
    if not (exact := _exact(start, shift, timeline)):
        start = np.interp(onsets.seconds, grid.seconds, ticks)
        if not _near(start):
            return None
        start = start[onsets.of_note]
    doubt = np.full(len(notes), EXACT_TICKS if exact else _PLAYED_TICKS)
    return Timing(timeline, np.maximum(start + shift, 0), np.zeros(len(notes), bool), doubt, stated=True)


def _metres(grid: Grid, hints: Hints, first: float) -> tuple[list[tuple[int, Metre]], int]:
    """Return the tick at which each metre starts, and the ticks from the first bar line to the file's start."""
    changes = [(round(QUARTER * position), metre) for position, metre in grid.metres]
    changes = changes if changes and changes[0][0] == 0 else [(0, Metre()), *changes]
    shift = 0
    # A notation program states a pickup as one short bar in a metre of its own.
    if len(changes) > 1 and changes[1][0] <= bar_ticks(changes[0][1]) and changes[1][0] < bar_ticks(changes[1][1]):
        shift = bar_ticks(hints.metre or changes[1][1]) - changes[1][0]
        changes = [(0, changes[1][1]), *((tick + shift, metre) for tick, metre in changes[2:])]
    if hints.metre:
        changes = [(0, hints.metre)]
    if hints.pickup is not None:
        shift = round((-hints.pickup * QUARTER) % bar_ticks(changes[0][1]) - np.rint(first / 2) * 2)
    return changes, shift


def _exact(start: np.ndarray, shift: int, timeline: Timeline) -> bool:
    """Whether a sequencer placed the notes: on 32nd notes or triplet 16ths, or in other tuplets."""
    errors = [np.abs(start - np.rint(start / unit) * unit) for unit in (THIRTY_SECOND, EIGHTH // 3)]
    plain = np.minimum(*errors) <= EXACT_TICKS
    if plain.mean() < _SEQUENCED_SHARE:
        plain |= find_divisions(np.maximum(start + shift, 0), timeline, SIXTY_FOURTH)[1] >= 0
    return bool(plain.mean() >= _SEQUENCED_SHARE)


def _near(start: np.ndarray) -> bool:
    """Whether they were played to the click, closer than chance allows."""
    closeness = max(np.cos(2 * np.pi * start / unit).mean() for unit in (QUARTER, EIGHTH, QUARTER // 3, SIXTEENTH))
    return bool(closeness > max(_LEAST_CLOSENESS, _CHANCE_CLOSENESS / np.sqrt(len(start))))


def _marks_beats(start: np.ndarray, grid: Grid) -> bool:
    """Even notes at 90 a minute lie on the triplets of 120 a minute, but seldom on its beats."""
    # A short first bar may be counted in a unit that the music does not have.
    metres = grid.metres[1:] if grid.metres[1:] and grid.metres[1][0] <= grid.metres[0][1].length else grid.metres
    unit = QUARTER * min((4 / metre.unit for _, metre in metres), default=1)
    line = QUARTER * metres[0][0] if metres else 0
    nearest = np.rint((start - line) / unit)
    on_beat = np.abs(start - line - nearest * unit) < unit * _ON_BEAT
    marked = len(np.unique(nearest[on_beat])) / (np.ptp(nearest) + 1)
    return bool(max(on_beat.mean(), marked) > _MARKED_SHARE)
