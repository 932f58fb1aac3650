"""Keeping the bars and beats that a MIDI file states, if its notes lie on them."""

from functools import partial

import numpy as np

from amtflow.core.grid import Grid
from amtflow.core.notes import Notes
from amtflow.core.score import Metre
from amtflow.notate.hints import Hints
from amtflow.notate.onsets import Onsets
from amtflow.notate.ticks import QUARTER, bar_ticks
from amtflow.notate.timeline import Timeline, Timing, extended

_EXACT_TICKS, _PLAYED_TICKS = 0.3, 3.0  # how far from the grid a sequencer and a player put a note


def stated_timing(notes: Notes, onsets: Onsets, hints: Hints) -> Timing | None:
    """Return None if the notes ignore the grid, as in a free performance, or the user has asked for another tempo."""
    if not (grid := notes.grid) or hints.tempo:
        return None
    ticks = QUARTER * grid.positions
    start, end = (np.interp(seconds, grid.seconds, ticks) for seconds in (notes.onset, notes.end_s))
    exact = _exact(start)
    if not ((exact or _near(np.interp(onsets.seconds, grid.seconds, ticks))) and _marks_beats(start, grid)):
        return None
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
        shift = round((-hints.pickup * QUARTER) % bar_ticks(changes[0][1]) - np.rint(start[0] / 2) * 2)
    slopes = (np.diff(grid.seconds) / np.diff(ticks))[[0, -1]]
    seconds_at = partial(extended, known=ticks + shift, values=grid.seconds, slopes=slopes)
    timeline = Timeline.of(changes, end + shift + QUARTER, seconds_at)
    if not exact:
        start = np.interp(onsets.seconds, grid.seconds, ticks)[onsets.of_note]
    doubt = np.full(len(notes), _EXACT_TICKS if exact else _PLAYED_TICKS)
    return Timing(timeline, np.maximum(start + shift, 0), np.zeros(len(notes), bool), doubt, stated=True)


def _exact(start: np.ndarray) -> bool:
    """Whether a sequencer placed the notes, on 32nd notes or triplet 16ths."""
    errors = [np.abs(start - np.rint(start / unit) * unit) for unit in (6, 8)]
    return bool(np.mean(np.minimum(*errors) <= _EXACT_TICKS) >= 0.8)


def _near(start: np.ndarray) -> bool:
    """Whether they were played to the click, closer than chance allows."""
    closeness = max(np.cos(2 * np.pi * start / unit).mean() for unit in (48, 24, 16, 12))
    return bool(closeness > max(0.55, 3 / np.sqrt(len(start))))


def _marks_beats(start: np.ndarray, grid: Grid) -> bool:
    """Even notes at 90 a minute lie on the triplets of 120 a minute, but seldom on its beats."""
    unit = QUARTER * min((4 / metre.unit for _, metre in grid.metres), default=1)
    nearest = np.rint(start / unit)
    on_beat = np.abs(start - nearest * unit) < unit / 8
    return bool(on_beat.mean() > 0.55 or len(np.unique(nearest[on_beat])) > 0.55 * (np.ptp(nearest) + 1))
