"""Finding rolled chords and grace notes: quick notes that lead to one that is held."""

from bisect import bisect_left

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.rhythm.ticks import EIGHTH, SIXTEENTH
from amtflow.notate.ornaments.figures import AT_ONCE_S, SETTLED, TOGETHER_S, Figure, on_grid, paces_s

_ROLL_STEP_S = 0.11  # the slowest
_ROLL_SPREAD_S = 0.055, 0.6  # from the first note to the last; a narrower chord is heard as struck at once
_ROLL_SHARE = 0.5  # of the pace around it, that a roll's step stays under
_ROLL_LEAP = 19  # semitones to its next note
_LONGEST_STEP = 0.67  # of the whole
_STRUM_S = 0.12  # a chord this quick may also be played from the top

_MOST_GRACES = 3  # a longer ornament is written out
_GRACE_STEP_S, _GRACE_SHARE = 0.1, 0.35  # the slowest, and its share of the pace around it
_MAIN_STEPS = 3.0  # how many of those steps the main note lasts, at least
_PLAYED_LEAP, _SEQUENCED_LEAP = 2, 12  # semitones to the next note; playing has more chances to look like a grace note
_SEQUENCED_STEP = EIGHTH // 3 - 0.5  # ticks, whatever the tempo


def find_rolls(notes: Notes, ticks: np.ndarray | None) -> list[Figure]:
    """Return the chords whose notes enter in turn and then sound together. `ticks` are those of sequenced notes.

    In playing, a roll's `main` also has the other held notes that enter meanwhile, such as a tune's above it.
    """
    place, reach = (notes.onset, _ROLL_STEP_S) if ticks is None else (ticks, _SEQUENCED_STEP)
    following = np.c_[np.searchsorted(notes.onset, notes.onset + AT_ONCE_S), np.searchsorted(place, place + reach)]
    onset, offset, pitch, spans = notes.onset.tolist(), notes.offset.tolist(), notes.pitch.tolist(), following.tolist()

    def rolled_from(row: int, way: int) -> list[int]:
        rows, release = [row], offset[row]
        while nearer := [
            (leap, n)
            for n in range(*spans[rows[-1]])
            if 0 < (leap := way * (pitch[n] - pitch[rows[-1]])) <= _ROLL_LEAP
            and min(release, offset[n]) - onset[n] > onset[n] - onset[rows[-1]]
        ]:
            rows.append(min(nearer)[1])
            release = min(release, offset[rows[-1]])
        return rows

    rolls, end = [], 0
    for row in np.flatnonzero(following[:, 0] < following[:, 1]).tolist():
        for way, widest_s in ((1, _ROLL_SPREAD_S[1]), (-1, _STRUM_S)):
            if row < end or len(rows := rolled_from(row, way)) < 3:
                continue
            first, last = onset[row], onset[rows[-1]]
            step_s = (last - first) / (len(rows) - 1)
            if _ROLL_SPREAD_S[0] * (ticks is None) < last - first < widest_s and _is_even(np.diff(notes.onset[rows])):
                low, end = max(bisect_left(onset, first - AT_ONCE_S), end), bisect_left(onset, last + AT_ONCE_S)
                held = [n for n in range(low, end) if n in rows or (ticks is None and offset[n] > last + step_s)]
                rolls.append(Figure("roll", rows, held, step_s))
    paces = paces_s(notes.onset, rolls)
    return [
        roll
        for roll, pace_s in zip(rolls, paces, strict=True)
        if roll.step_s < _ROLL_SHARE * pace_s or not (ticks is None or on_grid(ticks[roll.rows]).all())
    ]


def _is_even(steps: np.ndarray) -> bool:
    """Two chords in quick succession are no roll."""
    return bool(steps.max() < _LONGEST_STEP * steps.sum())


def find_graces(notes: Notes, ticks: np.ndarray | None) -> list[Figure]:
    """Return the plainest grace notes, each run with its main note last. The layout finds more, once it has beats."""
    onset, offset, pitch = notes.onset, notes.offset, notes.pitch
    place, reach, leap = (
        (onset, _GRACE_STEP_S, _PLAYED_LEAP) if ticks is None else (ticks, _SEQUENCED_STEP, _SEQUENCED_LEAP)
    )
    firsts, ends = np.searchsorted(onset, onset + TOGETHER_S / 2), np.searchsorted(place, place + reach)
    runs: dict[int, list[int]] = {}  # by their last note
    for row in np.flatnonzero((firsts < ends) & (notes.duration < 2 * _GRACE_STEP_S)).tolist():
        following = firsts[row] + int(np.abs(pitch[firsts[row] : ends[row]] - pitch[row]).argmin())
        released = offset[row] < onset[following] + max(onset[following] - onset[row], TOGETHER_S)
        if released and 0 < abs(pitch[following] - pitch[row]) <= leap:
            runs[following] = [*runs.pop(row, [row]), following]
    figures = [Figure("grace", rows, rows[-1:], np.ptp(onset[rows]) / (len(rows) - 1)) for rows in runs.values()]
    figures = [each for each in figures if len(each.rows) <= _MOST_GRACES + 1 and _stands_alone(notes, each)]
    if ticks is not None:
        return [each for each in figures if not _is_measured(ticks[each.rows])]
    paces = paces_s(onset, figures)
    return [each for each, pace_s in zip(figures, paces, strict=True) if each.step_s < _GRACE_SHARE * pace_s]


def _stands_alone(notes: Notes, figure: Figure) -> bool:
    first, main = figure.rows[0], figure.rows[-1]
    before = slice(*np.searchsorted(notes.onset, notes.onset[first] - [SETTLED * figure.step_s, TOGETHER_S / 2]))
    in_run = (np.abs(notes.pitch[before] - notes.pitch[first]) <= _SEQUENCED_LEAP // 2).any()
    return not in_run and notes.offset[main] - notes.onset[main] > _MAIN_STEPS * figure.step_s


def _is_measured(ticks: np.ndarray) -> bool:
    """32nds that lead to a stronger place are a rhythm. One on the beat that displaces a longer note is not."""
    return bool(
        on_grid(ticks).all() and (len(ticks) > 2 or not on_grid(ticks[0], (EIGHTH,)) or on_grid(ticks[1], (SIXTEENTH,)))
    )
