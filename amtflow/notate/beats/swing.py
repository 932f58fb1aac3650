"""Swing: pairs of eighths that are played long and short, and written alike."""

from dataclasses import replace

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.rhythm.ticks import QUARTER
from amtflow.notate.grid.timeline import Timeline, Timing

# Shares of a quarter note. Straight eighths lie at 0.5, triplets at 0.67, and the sixteenth after a dot at 0.75.
_OFF_BEAT = 0.1, 0.88
_SECOND_EIGHTH = 0.42
_SWUNG = 0.57, 0.71  # where the median second eighth lies
_STRAIGHT = 0.54
_MOST_STRAIGHT = 0.2  # the share of second eighths that may be straight
_FEWEST_PAIRS, _LEAST_PAIRED = 6, 0.7  # of the divided quarters; the rest are true triplets and runs


def straightened(notes: Notes, timing: Timing, swing: bool | None) -> tuple[Notes, Timing]:
    """Mark the sections that swing, or all if `swing` says so, and return their notes as if played straight."""
    if swing is False:
        return notes, timing
    timeline, start = timing.timeline, timing.start.copy()
    bar = timeline.bar_of(start)
    line = start - (start - timeline.bars[bar]) % QUARTER
    in_quarters = np.array([metre.unit <= 4 and not metre.compound for metre in timeline.metres])[bar]
    written = (start - line) / QUARTER
    played = (timeline.ticks_at(notes.onset) - line) / QUARTER
    off_beat = in_quarters & ~timing.loose & (written > _OFF_BEAT[0]) & (written < _OFF_BEAT[1])
    second = off_beat & ~np.isin(line, line[off_beat & (written < _SECOND_EIGHTH)])
    quarters, count = np.unique(line[second][np.unique(start[second], return_index=True)[1]], return_counts=True)
    second &= np.isin(line, quarters[count == 1])

    sections = list(timing.sections)
    section = np.searchsorted([each.bar for each in sections[1:]], bar, side="right")
    for index in range(len(sections)):
        pairs = second & (section == index)
        if swing or _swings(
            played[pairs], len(np.unique(line[pairs])), len(np.unique(line[off_beat & (section == index)]))
        ):
            sections[index] = sections[index]._replace(swing=True)
            start[pairs] = line[pairs] + QUARTER // 2
            notes = _evened(notes, timeline, line[pairs], played[pairs])
    return notes, replace(timing, start=start, sections=tuple(sections))


def _swings(played: np.ndarray, pairs: int, divided: int) -> bool:
    if pairs < max(_FEWEST_PAIRS, _LEAST_PAIRED * divided):
        return False
    return bool(_SWUNG[0] < np.median(played) < _SWUNG[1] and np.mean(played < _STRAIGHT) < _MOST_STRAIGHT)


def _evened(notes: Notes, timeline: Timeline, lines: np.ndarray, played: np.ndarray) -> Notes:
    """Bend time within the quarters that start at `lines`, so that lengths are judged as straight ones too."""
    if not len(lines):
        return notes
    lines, quarter = np.unique(lines, return_inverse=True)
    late = (np.bincount(quarter, played) / np.bincount(quarter)).clip(_SECOND_EIGHTH, _OFF_BEAT[1])
    ticks = lines[:, None] + QUARTER * np.c_[0 * late, late, 0 * late + 1]
    at_s = np.interp(ticks, timeline.beats, timeline.seconds)
    shift_s = np.zeros_like(at_s)
    shift_s[:, 1] = np.interp(lines + QUARTER / 2, timeline.beats, timeline.seconds) - at_s[:, 1]
    onset, offset = (times + np.interp(times, at_s.ravel(), shift_s.ravel()) for times in (notes.onset, notes.offset))
    return replace(notes, onset=onset, offset=offset)
