"""Laying one player's notes out on staves and in voices."""

from dataclasses import dataclass

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.onsets import Onsets
from amtflow.core.ticks import QUARTER
from amtflow.core.tracks import EITHER_HAND, LEFT_HAND
from amtflow.notate.fitted import Fitted
from amtflow.notate.grid.placement import attach_graces, in_context, place
from amtflow.notate.grid.timeline import Timing
from amtflow.notate.grid.tuplets import EXACT_TICKS, Division, find_divisions
from amtflow.notate.hints import Hints
from amtflow.notate.layout.hands import is_melody, judge_notes
from amtflow.notate.layout.voices import Stem, end_by, end_in_divisions, gather, into_voices, tidy_ends
from amtflow.notate.ornaments.folding import Folded
from amtflow.notate.values.lengths import Placed, likely_lengths, stated_lengths
from amtflow.notate.values.overlaps import without_spurious_overlaps

_LEAST_FILL = 0.97  # a sequenced note is taken to reach a place that it passes by less than the rest of its length
_STACCATO_FILL = 0.4  # of its written length; the dot asks for about half, and plain detached playing gives more
_STACCATO_S = 0.25  # the shortest written length whose being cut short is a choice, and not the speed


@dataclass(frozen=True, eq=False)
class Layout:
    """One part. Its arrays have an entry for each of its `notes`, and its stems name rows of those."""

    notes: Notes
    start: np.ndarray  # in ticks
    length: np.ndarray  # as written; 0 for a grace note
    staccato: np.ndarray
    signs: np.ndarray  # of Sign or None
    staves: list[list[list[Stem]]]  # by staff and voice
    divisions: list[Division]


def lay_out(folded: Folded, timing: Timing, fitted: Fitted, hints: Hints) -> Layout:
    notes, timeline, shortest = folded.written, timing.timeline, 4 * QUARTER // hints.shortest
    melody = is_melody(folded.notes)
    lower, ornament = judge_notes(notes, Onsets.of(notes), fitted.hands)
    staff_count, staff = _staves(notes, lower, melody, hints)
    staff = staff[folded.leads_to]
    one_line = melody and staff_count == 1
    divisions, fixed = list[Division](), np.full(len(notes), -1)
    if timing.stated and timing.doubt.max() <= EXACT_TICKS:
        divisions, fixed = find_divisions(timing.start, timeline, shortest)
    start, grace = place(folded, staff, ornament, timing, shortest, fixed, one_line=one_line)

    main, pitch = np.flatnonzero(~grace), notes.pitch.tolist()
    placed = in_context(without_spurious_overlaps(notes)[main], start[main], staff[main], timing)
    lengths, beliefs = stated_lengths(placed) if timing.stated else likely_lengths(placed, fitted.lengths)
    lengths = _in_divisions(lengths, placed, fixed[main] >= 0, divisions)
    openings = timeline.bars[[section.bar for section in timing.sections]].tolist()
    staves, length = [], np.zeros(len(notes), int)
    for index in range(staff_count):
        own = placed.staff == index
        stems = gather(main[own], start, notes.pitch, lengths[own], beliefs[own])
        staves.append(voices := into_voices(stems, pitch, single=one_line))
        attach_graces(voices, np.flatnonzero(grace & (staff == index)), start, pitch)
        for voice in voices:
            in_divisions = end_in_divisions(voice, divisions)
            tidy_ends(voice, timeline, shortest, keep=in_divisions)
            end_by(voice, openings)
            for stem in voice:
                length[stem.notes] = stem.end - stem.start
    staccato, written = np.zeros(len(notes), bool), length[main]
    cut_short = (placed.pedalled < _STACCATO_FILL * written) & (written * placed.tick_s > _STACCATO_S)
    staccato[main] = cut_short & (written <= QUARTER)
    return Layout(notes, start, length, staccato, folded.signs, staves, divisions)


def _staves(notes: Notes, lower: np.ndarray, melody: bool, hints: Hints) -> tuple[int, np.ndarray]:
    """Return the number of staves, and each note's. Hints outrank the file's hands, and those outrank `lower`."""
    usual = notes.instrument.staves if notes.instrument else None
    if hints.hand_split is not None:
        lower, usual = notes.pitch < hints.hand_split, usual or 2
    elif notes.tracks and (notes.tracks.hand != EITHER_HAND).all():
        lower, usual = notes.tracks.hand == LEFT_HAND, usual or 2
    count = hints.staves or usual or (1 if melody else 2)
    return count, (count - 1) * lower


def _in_divisions(lengths: np.ndarray, notes: Placed, inside: np.ndarray, divisions: list[Division]) -> np.ndarray:
    """Give the notes of a tuplet that end within it one length, up to the next of its places."""
    lengths, order = lengths.copy(), np.argsort(notes.start, kind="stable")
    starts = notes.start[order]
    for division in divisions:
        rows, ticks = order[slice(*np.searchsorted(starts, [division.start, division.end]))], np.array(division.ticks)
        rows = rows[np.isin(notes.start[rows], ticks)]
        # The note on its first place is one of them if it is shorter than two places, and on their staff.
        first = np.isin(notes.staff[rows], notes.staff[rows[inside[rows]]])
        first &= notes.played[rows] < 2 * division.span / division.parts
        rows = rows[inside[rows] | (first & (notes.start[rows] == division.start))]
        ends = np.maximum(notes.start[rows] + _LEAST_FILL * notes.played[rows] - 1, notes.start[rows] + 1)
        rows, ends = rows[ends <= division.end], ends[ends <= division.end]
        lengths[rows] = (ticks[np.searchsorted(ticks, ends)] - notes.start[rows])[:, None]
    return lengths
