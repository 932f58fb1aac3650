"""Finding rolled chords and grace notes: quick notes that lead to one that is held."""

from itertools import pairwise

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.ticks import EIGHTH, SIXTEENTH
from amtflow.notate.ornaments.figures import SETTLED, TOGETHER_S, Figure, on_grid, paces_s

_ROLL_STEP_S = 0.11  # the slowest
_ROLL_SPREAD_S = 0.055, 0.6  # from the first note to the last; a narrower chord is heard as struck at once
_ROLL_SHARE = 0.5  # of the pace around it, that a roll's step stays under
_RISING = 0.6  # the least correlation of pitch with time; both hands may roll at once
_STRUM_S = 0.12  # a chord this quick may also be played from the top

_MOST_GRACES = 3  # a longer ornament is written out
_GRACE_STEP_S, _GRACE_SHARE = 0.1, 0.35  # the slowest, and its share of the pace around it
_MAIN_STEPS = 3.0  # how many of those steps the main note lasts, at least
_PLAYED_LEAP, _SEQUENCED_LEAP = 2, 12  # semitones to the next note; playing has more chances to look like a grace note
_SEQUENCED_STEP = EIGHTH // 3 - 0.5  # ticks, whatever the tempo


def find_rolls(notes: Notes, ticks: np.ndarray | None) -> list[Figure]:
    """Return the groups of notes that enter in turn and then sound together. `ticks` are those of sequenced notes."""
    close = np.diff(notes.onset) < _ROLL_STEP_S if ticks is None else np.diff(ticks) < _SEQUENCED_STEP
    rolls = []
    for first, end in pairwise(np.flatnonzero(np.r_[True, ~close, True]).tolist()):
        onset, pitch, spread_s = (
            notes.onset[first:end],
            notes.pitch[first:end],
            notes.onset[end - 1] - notes.onset[first],
        )
        if end - first < 3 or not _ROLL_SPREAD_S[0] * (ticks is None) < spread_s < _ROLL_SPREAD_S[1]:
            continue
        step_s = spread_s / (end - first - 1)
        held = notes.offset[first:end].min() > onset[-1] + step_s and len(set(pitch)) == len(pitch)
        if held and np.diff(onset).max() < 0.75 * spread_s:
            rising = np.corrcoef(onset, pitch)[0, 1]
            if rising > _RISING or (rising < -_RISING and spread_s < _STRUM_S):
                rolls.append(Figure("roll", list(range(first, end)), list(range(first, end)), step_s))
    paces = paces_s(notes.onset, rolls)
    return [roll for roll, pace_s in zip(rolls, paces, strict=True) if roll.step_s < _ROLL_SHARE * pace_s]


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
