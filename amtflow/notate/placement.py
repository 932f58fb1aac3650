"""Settling where each note starts, which notes are grace notes, and how long the others are."""

from itertools import groupby

import numpy as np

from amtflow.core.notes import Notes
from amtflow.notate.lengths import Placed
from amtflow.notate.quantise import quantise
from amtflow.notate.timeline import Timeline, Timing
from amtflow.notate.voices import Stem

_MOST_GRACES = 3  # a longer ornament is written out
_GRACE_S, _GRACE_SEMITONES = 0.22, 12  # how near a grace note is to the next note


def place(
    notes: Notes, staff: np.ndarray, timing: Timing, shortest: int, *, melody: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return each note's whole tick, and whether it is a grace note to the chord that its staff has there."""
    start, grace = np.zeros(len(notes), int), np.zeros(len(notes), bool)
    for index in np.unique(staff):
        rows = np.flatnonzero(staff == index)
        leads_to = _ornaments(notes[rows], timing.loose[rows])
        grace[rows] = leads_to != np.arange(len(rows))
        main = rows[~grace[rows]]
        start[main] = quantise(timing.start[main], timing.doubt[main], timing.timeline, shortest)
        start[rows] = start[rows[leads_to]]
        # One chord cannot hold a pitch twice, nor a melody two notes at once: the earlier lead up to the last.
        slot = start[main] * 128 + (0 if melody else notes.pitch[main])
        grace[main] = True
        grace[main[::-1][np.unique(slot[::-1], return_index=True)[1]]] = False
    return start, grace


def _ornaments(notes: Notes, loose: np.ndarray) -> np.ndarray:
    """Return for each grace note the row of the note that it leads to, and for every other note its own row."""
    leads_to = np.arange(len(notes))
    for is_loose, group in groupby(range(len(notes)), key=loose.tolist().__getitem__):
        run = list(group)
        if is_loose and len(run) <= _MOST_GRACES and (main := run[-1] + 1) < len(notes):
            chord = notes.pitch[main : np.searchsorted(notes.onset, notes.onset[main] + 0.05)]
            gaps = np.diff(notes.onset[run[0] : main + 1])
            if (
                gaps.min() > 0.02
                and gaps.max() < _GRACE_S
                and np.abs(chord - notes.pitch[run[-1]]).min() <= _GRACE_SEMITONES
            ):
                leads_to[run] = main
    return leads_to


def in_context(notes: Notes, start: np.ndarray, staff: np.ndarray, timeline: Timeline, *, stated: bool) -> Placed:
    bar, beat = timeline.bar_of(start), timeline.beat_of(start)
    tick_s = timeline.tick_s()[beat]
    played, pedalled = (
        np.maximum(
            timeline.ticks_at(each.offset) - timeline.ticks_at(each.onset) if stated else each.duration / tick_s, 0.1
        )
        for each in (notes, notes.sustained())
    )
    return Placed(
        start=start,
        pitch=notes.pitch,
        staff=staff,
        played=played,
        pedalled=pedalled,
        in_bar=start - timeline.bars[bar],
        bar=np.diff(timeline.bars)[bar],
        beat=np.diff(timeline.beats)[beat],
        compound=np.array([metre.compound for metre in timeline.metres])[bar],
        tick_s=tick_s,
    )


def attach_graces(voices: list[list[Stem]], graces: np.ndarray, start: np.ndarray, pitch: list[int]) -> None:
    """Give each grace note to the stem at its tick that is nearest in pitch."""
    stems: dict[int, list[Stem]] = {}
    for stem in (stem for voice in voices for stem in voice):
        stems.setdefault(stem.start, []).append(stem)
    for row in graces.tolist():
        min(stems[start[row]], key=lambda stem: min(abs(pitch[n] - pitch[row]) for n in stem.notes)).graces.append(row)
