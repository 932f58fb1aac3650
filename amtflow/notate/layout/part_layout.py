"""Laying one player's notes out on staves and in voices."""

from bisect import bisect_right
from dataclasses import dataclass, replace

import numpy as np

from amtflow.core.instrument import Instrument
from amtflow.core.notes import Notes
from amtflow.core.rhythm.onsets import Onsets
from amtflow.core.rhythm.ticks import QUARTER, SIXTEENTH
from amtflow.core.tracks import EITHER_HAND, LEFT_HAND
from amtflow.models.notation.hands import judge_notes
from amtflow.models.notation.lengths import Placed, likely_lengths, stated_lengths
from amtflow.models.notation.stored import NotationNetworks
from amtflow.notate.grid.noise import SURE
from amtflow.notate.grid.placement import attach_graces, in_context, place
from amtflow.notate.grid.timeline import Timing
from amtflow.notate.grid.tuplets import EXACT_TICKS, Division, find_divisions
from amtflow.notate.hints import Hints
from amtflow.notate.layout.overlaps import without_spurious_overlaps
from amtflow.notate.layout.reach import too_wide, within_reach
from amtflow.notate.layout.texture import fits_one_staff, is_melody
from amtflow.notate.layout.voices import (
    Stem,
    end_in_divisions,
    fill_short_rests,
    gather,
    into_voices,
    tidy_ends,
)
from amtflow.notate.ornaments.folding import Folded, Sign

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
    left_out: int = 0  # of its notes, which have no stem

    def end_by(self, lines: list[int]) -> None:
        """Let no note sound across one of these ticks, which rise."""
        for stem in (stem for staff in self.staves for voice in staff for stem in voice):
            if (following := bisect_right(lines, stem.start)) < len(lines):
                stem.end = min(stem.end, lines[following])
            self.length[stem.notes] = stem.end - stem.start

    @staticmethod
    def silent(instrument: Instrument) -> "Layout":
        none = np.zeros(0, int)
        return Layout(replace(Notes.of(), instrument=instrument), none, none, none > 0, np.full(0, None), [[[]]], [])


def lay_out(folded: Folded, timing: Timing, networks: NotationNetworks, hints: Hints) -> Layout:
    notes, timeline = folded.written, timing.timeline
    lower, ornament = judge_notes(notes, Onsets.of(notes), networks.hands)
    staff_count, staff = _staves(folded, lower, hints)
    one_line = staff_count == 1 and is_melody(folded.notes)
    divisions, fixed = list[Division](), np.full(len(notes), -1)
    if timing.stated and timing.doubt.max() <= EXACT_TICKS and not hints.simple:
        divisions, fixed = find_divisions(timing.start, timeline, hints.shortest_ticks)
    start, grace, left_out = place(folded, staff, ornament, timing, hints, fixed, one_line=one_line)

    main, pitch = np.flatnonzero(~grace & ~left_out), notes.pitch.tolist()
    placed = in_context(without_spurious_overlaps(notes)[main], start[main], staff[main], timing)
    lengths, log_probs = (
        stated_lengths(placed) if timing.stated else likely_lengths(placed, networks.lengths, notes.confidence[main])
    )
    lengths = _in_divisions(lengths, placed, fixed[main] >= 0, divisions)
    staves, length = [], np.zeros(len(notes), int)
    for index in range(staff_count):
        own = placed.staff == index
        stems = gather(main[own], start, notes.pitch, lengths[own], log_probs[own])
        staves.append(voices := into_voices(stems, pitch, single=one_line or hints.simple))
        attach_graces(voices, np.flatnonzero(grace & (staff == index)), start, pitch)
        for number, voice in enumerate(voices, 1):
            in_divisions = end_in_divisions(voice, divisions)
            tidy_ends(voice, timeline, hints.shortest_ticks, keep=in_divisions)
            if hints.simple or (number > 1 and not timing.stated):
                fill_short_rests(voice, timeline)
            for stem in voice:
                length[stem.notes] = stem.end - stem.start

    staccato, signs, written = np.zeros(len(notes), bool), folded.signs.copy(), length[main]
    cut_short = (placed.pedalled < _STACCATO_FILL * written) & (written * placed.tick_s > _STACCATO_S)
    staccato[main] = cut_short & (written <= QUARTER) & (notes.confidence[main] >= SURE)
    staccato &= (
        hints.shortest_ticks <= SIXTEENTH
    )  # on a coarser grid, quick notes are written longer than they were meant
    if staff_count == 2:
        for row in main[too_wide(placed.pitch, placed.start, placed.staff)]:
            signs[row] = signs[row] or Sign("roll")
    layout = Layout(notes, start, length, staccato, signs, staves, divisions, int(left_out.sum()))
    layout.end_by(timeline.bars[[section.bar for section in timing.sections]].tolist())
    return layout


def _staves(folded: Folded, lower: np.ndarray, hints: Hints) -> tuple[int, np.ndarray]:
    """Return the number of staves, and each note's. Hints outrank the file's hands, and those outrank `lower`."""
    notes = folded.written
    usual = notes.instrument.staves if notes.instrument else None
    if hints.hand_split is not None:
        lower, usual = notes.pitch < hints.hand_split, usual or 2
    elif notes.tracks and (notes.tracks.hand != EITHER_HAND).all():
        lower, usual = notes.tracks.hand == LEFT_HAND, usual or 2
    else:
        lower = within_reach(notes, lower)
    count = hints.staves or usual or (1 if fits_one_staff(folded.notes) else 2)
    return count, (count - 1) * lower[folded.leads_to]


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
