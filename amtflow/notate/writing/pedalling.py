"""Pedal marks as an editor sets them: one for each harmony, and "con Ped." where the foot is quicker than that."""

from typing import Literal, NamedTuple

import numpy as np

from amtflow.core.notes import Notes
from amtflow.dsp.sequences import sticky_path
from amtflow.notate.grid.timeline import Timeline
from amtflow.notate.writing.frames import Frame

Pedalling = Literal["down", "change", "up", "freely"]

_CATCH_S = 0.05  # a press this long before a note is still meant for it
_LATE_PRESS_S = 0.35  # how long after a beat's note the foot comes down, in legato pedalling
_LATE_LIFT_S = 0.15  # and how long after it the foot has come up
_SAME_HARMONY = 0.75  # the share of a press's notes whose pitch classes the press before it holds too
_LASTING_S, _ALWAYS_LASTING_S = 0.6, 2.0  # the shortest press to mark, if it takes half a bar; and if it does not
# What a bar under "con Ped." loses, against a marked bar that leaves out all its presses as too brief:
_UNMARKED_COST, _DRY_COST = 0.5, 0.3  # for lasting presses that fill it, and for having no pedal at all
_STYLE_COST = 1.5  # for changing between the two ways, so that neither is used for a bar or two


class _Press(NamedTuple):
    down: int
    up: int


def pedal_marks(notes: Notes, start: np.ndarray, timeline: Timeline, piece: list[Frame]) -> list[tuple[int, Pedalling]]:
    """Return the marks of one piece with their ticks. `start` is each note's tick."""
    own = (start >= piece[0].start) & (start < piece[-1].end)
    if not len(notes.pedal) or not own.any():
        return []
    notes, start = notes[own], start[own]
    presses = _by_harmony(_on_beats(notes, start, timeline, piece[-1].end), notes.pitch, start, timeline)
    down, up = np.array(presses, int).reshape(-1, 2).T
    lines = np.array([*(frame.start for frame in piece), piece[-1].end])
    bar = np.searchsorted(lines, down, side="right") - 1
    seconds = np.diff(np.interp([down, up], timeline.beats, timeline.seconds), axis=0)[0]
    half_bar = 2 * (up - down) >= np.diff(timeline.bars)[timeline.bar_of(down)]
    lasting = (half_bar & (seconds >= _LASTING_S)) | (seconds >= _ALWAYS_LASTING_S)
    long, brief = (_cover(down[kind], up[kind], lines) for kind in (lasting, ~lasting))
    free = sticky_path(-np.c_[brief, _UNMARKED_COST * long + _DRY_COST * (1 - long - brief)], _STYLE_COST)

    marks: list[tuple[int, Pedalling]] = []
    for press, kept, freely in zip(presses, lasting.tolist(), free[bar].tolist(), strict=True):
        if freely:
            marks += [] if marks and marks[-1][1] == "freely" else [(press.down, "freely")]
        elif kept and marks and marks[-1] == (press.down, "up"):
            marks[-1:] = [(press.down, "change"), (press.up, "up")]
        elif kept:
            marks += [(press.down, "down"), (press.up, "up")]
    if marks and marks[-1][0] == piece[-1].end:  # no mark can stand on the last bar line
        last = int(max(start.max(), timeline.beats[timeline.beats < piece[-1].end][-1]))
        marks[-1] = (last if last > marks[-2][0] else piece[-1].end - 1, "up")
    return marks


def _on_beats(notes: Notes, start: np.ndarray, timeline: Timeline, end: int) -> list[_Press]:
    """Put each press under the notes that it catches, and its release on the beat by which the foot has risen."""
    ticks, first = np.unique(start, return_index=True)
    seconds = np.maximum.accumulate(notes.onset[first])
    on_beat = np.isin(ticks, timeline.beats)
    latest_beat = np.maximum.accumulate(np.where(on_beat, np.arange(len(ticks)), 0))
    down_s, up_s = notes.pedal[(notes.pedal[:, 1] > seconds[0]) & (notes.pedal[:, 0] < notes.end_s)].T
    caught = np.searchsorted(seconds[1:], down_s + _CATCH_S)
    caught = np.where(down_s - seconds[latest_beat[caught]] < _LATE_PRESS_S, latest_beat[caught], caught)
    lifted = np.searchsorted(timeline.beats[:-1], timeline.ticks_at(up_s - _LATE_LIFT_S))
    presses: list[_Press] = []
    for down, up in zip(ticks[caught].tolist(), np.minimum(timeline.beats[lifted], end).tolist(), strict=True):
        if presses and down <= presses[-1].down:
            presses[-1] = _Press(presses[-1].down, max(up, presses[-1].up))
        elif down < up:
            presses[-1:] = [*(_Press(last.down, min(last.up, down)) for last in presses[-1:]), _Press(down, up)]
    return presses


def _by_harmony(presses: list[_Press], pitch: np.ndarray, start: np.ndarray, timeline: Timeline) -> list[_Press]:
    """Join the presses within a bar that only clear the sound of one harmony."""
    order = np.argsort(start, kind="stable")
    classes, start = (pitch[order] % 12).tolist(), start[order]
    joined: list[_Press] = []
    for press in presses:
        if (
            joined
            and joined[-1].up == press.down
            and not np.ptp(timeline.bar_of(np.array([joined[-1].down, press.down])))
        ):
            first, middle, last = np.searchsorted(start, [joined[-1].down, *press]).tolist()
            held = set(classes[first:middle])
            if sum(each in held for each in classes[middle:last]) >= _SAME_HARMONY * (last - middle):
                press = _Press(joined.pop().down, press.up)
        joined.append(press)
    return joined


def _cover(down: np.ndarray, up: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """Return the share of each bar that these presses hold."""
    if not len(down):
        return np.zeros(len(lines) - 1)
    total = np.cumsum(up - down)
    return np.diff(np.interp(lines, np.c_[down, up].ravel(), np.c_[total - up + down, total].ravel())) / np.diff(lines)
