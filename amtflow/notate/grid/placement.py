"""Settling where each note starts, which notes are grace notes, and how long the others are."""

import numpy as np

from amtflow.core.notes import Notes
from amtflow.notate.grid.quantise import quantise
from amtflow.notate.grid.timeline import Timing
from amtflow.notate.layout.voices import Stem
from amtflow.notate.ornaments.folding import Folded
from amtflow.notate.values.lengths import Placed

_MOST_GRACES = 3  # a longer ornament is written out
_GRACE_S, _GRACE_SEMITONES = (0.012, 0.22), 12  # how near a grace note is to the note that it leads to
_SEMITONES_PER_S = 60  # in choosing that note, a whole tone away is as far as 33 ms later
_ORNAMENT_THRESHOLDS = 0.2, 0.55  # on that probability: for a note that the beat search passed over too, and any other
_LEAST_TICKS = 0.1  # which keeps the logarithm of a length finite


def place(
    folded: Folded,
    staff: np.ndarray,
    ornament: np.ndarray,
    timing: Timing,
    shortest: int,
    fixed: np.ndarray,
    *,
    one_line: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """Return each note's whole tick, and whether it is a grace note to the chord that its staff has there.

    `ornament` is the probability that a score would not give the note a length of its own.
    `fixed` is the tick of each note that a tuplet has already placed, and -1 for the others.
    """
    notes, start, grace = folded.written, fixed.copy(), np.zeros(len(fixed), bool)
    ornamental = (ornament > np.where(timing.loose, *_ORNAMENT_THRESHOLDS)) & (not timing.stated)
    ornamental[folded.leads_to[folded.leads_to != np.arange(len(notes))]] = False
    ornamental &= np.equal(folded.signs, None)
    if one_line:  # a tune's short notes are its rhythm, unless the beat search found no place for them
        ornamental &= timing.loose
    for index in np.unique(staff):
        rows = np.flatnonzero(staff == index)
        leads_to = _leads_to(notes[rows], ornamental[rows], np.searchsorted(rows, folded.leads_to[rows]))
        grace[rows] = leads_to != np.arange(len(rows))
        main = rows[~grace[rows]]
        free = main[fixed[main] < 0]
        start[free] = quantise(timing.start[free], timing.doubt[free], timing.timeline, shortest)
        start[rows] = start[rows[leads_to]]
        # A chord cannot hold a pitch twice, nor a melody two notes at once: the earlier ones lead up to the last.
        slot = start[main] * 128 + (0 if one_line else notes.pitch[main])
        grace[main] = True
        grace[main[::-1][np.unique(slot[::-1], return_index=True)[1]]] = False
    return start, grace


def _leads_to(notes: Notes, ornamental: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Return for each grace note the row of the note that it leads to, and for every other note its own row."""
    rows = np.arange(len(notes))
    leads_to = known.copy()
    for row in np.flatnonzero(ornamental & (known == rows))[::-1].tolist():
        low, high = np.searchsorted(notes.onset, np.add(notes.onset[row], _GRACE_S))
        leap = np.abs(notes.pitch[low:high] - notes.pitch[row])
        if len(leap) and leap.min() <= _GRACE_SEMITONES:
            leads_to[row] = leads_to[
                low + np.argmin(leap + _SEMITONES_PER_S * (notes.onset[low:high] - notes.onset[row]))
            ]
    return np.where(np.bincount(leads_to)[leads_to] > _MOST_GRACES + 1, known, leads_to)


def in_context(notes: Notes, start: np.ndarray, staff: np.ndarray, timing: Timing) -> Placed:
    timeline = timing.timeline
    bar, beat = timeline.bar_of(start), timeline.beat_of(start)
    tick_s = timeline.tick_s()[beat]

    def ticks_held(each: Notes) -> np.ndarray:
        if timing.stated:
            return np.maximum(timeline.ticks_at(each.offset) - timeline.ticks_at(each.onset), _LEAST_TICKS)
        return each.duration / tick_s

    return Placed(
        start=start,
        pitch=notes.pitch,
        staff=staff,
        played=ticks_held(notes),
        pedalled=ticks_held(notes.sustained()),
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
