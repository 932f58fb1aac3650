"""Settling where each note starts, which notes are grace notes, and how long the others are."""

from typing import NamedTuple

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.rhythm.ticks import SIXTEENTH
from amtflow.models.notation.lengths import Placed
from amtflow.notate.grid.noise import SURE, is_transcription
from amtflow.notate.grid.quantise import quantise
from amtflow.notate.grid.timeline import Timing
from amtflow.notate.hints import Hints
from amtflow.notate.layout.voices import Stem
from amtflow.notate.ornaments.folding import Folded

_MOST_GRACES = 3  # a longer ornament is written out
_GRACE_S, _GRACE_SEMITONES = (0.012, 0.22), 12  # how near a grace note is to the note that it leads to
_SEMITONES_PER_S = 60  # in choosing that note, a whole tone away is as far as 33 ms later
_ORNAMENT_THRESHOLDS = 0.2, 0.55  # on that probability: for a note that the beat search passed over too, and any other
_RUBATO = 1.1  # a note that comes within this many times its step has not been waited for
_TOGETHER = 0.5  # the share of the shorter of two notes beyond which their overlap is more than legato
_LEAST_TICKS = 0.1  # which keeps the logarithm of a length finite


class Places(NamedTuple):
    start: np.ndarray  # each note's whole tick
    grace: np.ndarray  # whether it is a grace note to the chord that its staff has there
    left_out: np.ndarray  # whether it is noise, or the plainer rhythm that was asked for has no room for it


def place(
    folded: Folded,
    staff: np.ndarray,
    ornament: np.ndarray,
    timing: Timing,
    hints: Hints,
    fixed: np.ndarray,
    *,
    one_line: bool,
) -> Places:
    """`ornament` is the probability that a score would not give the note a length of its own.

    `fixed` is the tick of each note that a tuplet has already placed, and -1 for the others.
    """
    notes, start, (grace, crowded) = folded.written, fixed.copy(), np.zeros((2, len(fixed)), bool)
    coarse = hints.shortest_ticks >= SIXTEENTH
    ornamental = (ornament > np.where(timing.loose, *_ORNAMENT_THRESHOLDS)) & (not timing.stated)
    ornamental &= ~folded.signs.astype(bool) & (np.bincount(folded.leads_to, minlength=len(notes)) == 1)
    if one_line:  # a tune's short notes are its rhythm, unless the beat search found no place for them
        ornamental &= timing.loose
    for index in np.unique(staff):
        rows = np.flatnonzero(staff == index)
        leads_to = _leads_to(notes[rows], ornamental[rows], np.searchsorted(rows, folded.leads_to[rows]))
        grace[rows] = leads_to != np.arange(len(rows))
        main = rows[~grace[rows]]
        free = main[fixed[main] < 0]
        start[free] = quantise(
            timing.start[free], timing.doubt[free], timing.timeline, hints.shortest_ticks, triplets=not hints.simple
        )
        late = start[main] > timing.timeline.ticks_at(notes.offset[main]).max() - 1
        if coarse and not late.all():  # the last notes are not put off until all is over
            start[main[late]] = start[main[~late]].max()
        start[rows] = start[rows[leads_to]]
        distance = np.abs(timing.start[main] - start[main]) if coarse else np.zeros(len(main))
        crowded[main] = _crowded(notes[main], start[main], distance, in_turn=one_line or coarse)
    left_out = crowded & (coarse or is_transcription(notes))
    left_out |= grace & (hints.simple | (notes.confidence < SURE))
    return Places(start, (grace | crowded) & ~left_out, left_out)


def _crowded(notes: Notes, start: np.ndarray, distance: np.ndarray, *, in_turn: bool) -> np.ndarray:
    """Return which notes must give way at their tick, to the one whose `distance` from it is least, or else the last.

    A chord cannot hold a pitch twice. With `in_turn`, nor can it hold notes that were played one after the other.
    """
    order = np.lexsort((-np.arange(len(notes)), distance, start))
    _, first, tick = np.unique(start[order], return_index=True, return_inverse=True)
    kept = np.ones(len(notes), bool)
    if in_turn:
        best = order[first][tick]
        overlap = np.minimum(notes.offset[order], notes.offset[best]) - np.maximum(
            notes.onset[order], notes.onset[best]
        )
        kept = overlap > _TOGETHER * np.minimum(notes.duration[order], notes.duration[best])
    rows, crowded = order[kept], np.ones(len(notes), bool)
    crowded[rows[np.unique(start[rows] * 128 + notes.pitch[rows], return_index=True)[1]]] = False
    return crowded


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
        return np.maximum(_without_waits(each, start, tick_s), _LEAST_TICKS)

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


def _without_waits(notes: Notes, start: np.ndarray, tick_s: np.ndarray) -> np.ndarray:
    """Return how many ticks each note lasts, on a clock that stops when the next note is due until that is played."""
    ticks, first, onset = np.unique(start, return_index=True, return_inverse=True)
    seconds = np.maximum.accumulate(notes.onset[first])
    due = seconds[:-1] + _RUBATO * np.diff(ticks) * tick_s[first[:-1]]
    waits = np.maximum(seconds[1:] - due, 0)
    before = np.r_[0, np.cumsum(waits)]
    knots, waited = np.c_[seconds, np.r_[seconds[1:] - waits, seconds[-1]]].ravel(), np.repeat(before, 2)
    lost_s = np.maximum(np.interp(notes.offset, knots, waited) - before[onset], 0)
    return (notes.duration - lost_s) / tick_s


def attach_graces(voices: list[list[Stem]], graces: np.ndarray, start: np.ndarray, pitch: list[int]) -> None:
    """Give each grace note to the stem at its tick that is nearest in pitch."""
    stems: dict[int, list[Stem]] = {}
    for stem in (stem for voice in voices for stem in voice):
        stems.setdefault(stem.start, []).append(stem)
    for row in graces.tolist():
        min(stems[start[row]], key=lambda stem: min(abs(pitch[n] - pitch[row]) for n in stem.notes)).graces.append(row)
