"""Tempo marks, fermatas, and "rit." with its "a tempo": what a score shows of the way that time was taken.

A step runs from one beat on which a note starts to the next. A hold is a step that takes far longer than those around
it. It gets a fermata if it ends a phrase. Any other is a hesitation, and leaves no trace.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from amtflow.core.rhythm.ticks import beat_ticks
from amtflow.core.score import Metre, TempoMark
from amtflow.dsp.sequences import running_median, shifted, sticky_path
from amtflow.notate.grid.noise import SURE
from amtflow.notate.grid.timeline import TEMPO_REACH, Timeline, Timing
from amtflow.notate.layout.part_layout import Layout

_TEMPO_COST = {False: 3.0, True: 0.1}  # of a new mark, in log2 tempo ratio times bars: a stated tempo is meant
_TEMPO_STEPS = 50  # for each doubling; tempos nearer than 1.4% are one

_HOLD_REACH = 4  # steps each way, which give the tempo around a step
_HOLD_RATIO, _SUDDEN_RATIO = 1.3, 1.2  # the least by which a hold is slower than that, and than the steps beside it
_HOLD_BEATS, _HOLD_S = 0.5, 0.35  # the least time that it adds
_SOUNDING = 1.1  # a note under a fermata sounds at least this many times its usual length
_FULL_CHORD = 3  # notes
_LONG_HOLD_BEATS = 1.5  # added to a long note, this is a fermata even in playing that is full of hesitations

_IN_TEMPO = 0.06  # in log2 ratio to the marked tempo
_SLOWING, _SLOWING_SPREADS = 0.3, 4.0  # the least that a ritardando reaches: in log2 ratio, and in the usual rubato
_SLOWING_BEATS, _SLOWING_S = 4, 2.5  # its least length
_GRADUAL = 0.85  # the least correlation of its beats' lengths with their order


class Pacing(NamedTuple):
    marks: dict[int, TempoMark]  # by bar of the timeline
    words: list[tuple[int, str]]  # with their ticks
    fermatas: list[tuple[int, int]]  # the first and last tick of each step that has one
    end: int | None = None  # the bar line by which the last chord ends, if that has a fermata


def pacing(layouts: list[Layout], timing: Timing, bars: range) -> Pacing:
    """Return what to write in one piece. It has a tempo mark at its start, and wherever the tempo changes for good."""
    timeline = timing.timeline
    first, end = np.searchsorted(timeline.beats, timeline.bars[[bars.start, bars.stop]])
    beats = timeline.beats[first : end + 1]
    slowness = np.log2(np.diff(timeline.seconds[first : end + 1]) / np.diff(beats))  # of a tick, in seconds
    start = np.concatenate([each.start[each.length > 0] for each in layouts])
    struck = np.flatnonzero(np.isin(beats[:-1], start))

    holds = _holds(beats, slowness, struck)
    for low, high, usual in holds:
        slowness[low:high] = slowness[low - 1] if low else usual
    spans = [(int(beats[low]), int(beats[high]), 2.0**usual) for low, high, usual in holds]

    bar = timeline.bar_of(beats[:-1]) - bars.start
    marked = _marked(slowness, bar, _TEMPO_COST[False])[bar]
    played = np.flatnonzero(beats[:-1] <= start[start < beats[-1]].max())
    slowings = _slowings((slowness - marked)[played], np.diff(timeline.seconds[first : end + 1])[played])
    for low, high in slowings:
        slowness[low : high if high < len(played) else None] = slowness[max(low - 1, 0)]

    marks = _marks(_marked(slowness, bar, _TEMPO_COST[timing.stated]), bars, timeline)
    words = [(int(beats[low]), "rit.") for low, _ in slowings]
    resumed = [int(beats[high]) for _, high in slowings if high < len(played) - 1 and bars[bar[high]] not in marks]
    words += [(tick, "a tempo") for tick in resumed]
    if fermatas := _fermatas(spans, layouts, timeline):
        last = int(start[start < beats[-1]].max())
        if last in beats and not timing.stated:  # a player who holds the ends of phrases holds the last one too
            fermatas.append((last, int(timeline.bars[timeline.bar_of(np.array(last)) + 1])))
            return Pacing(marks, sorted(words), fermatas, end=fermatas[-1][1])
    return Pacing(marks, sorted(words), fermatas)


def tempo_mark(metre: Metre, per_minute: float) -> TempoMark:
    value = metre.beat * Fraction(2, 3) if metre.compound else metre.beat
    return TempoMark(value, int(metre.compound), max(round(per_minute), 1))


def _marked(slowness: np.ndarray, bar: np.ndarray, change_cost: float) -> np.ndarray:
    """Return for each bar the slowness of its passage, from that of the beats and their bars."""
    own = np.array([np.median(beats) for beats in np.split(slowness, np.flatnonzero(np.diff(bar)) + 1)])
    levels = np.unique(np.round(own * _TEMPO_STEPS)) / _TEMPO_STEPS
    level = sticky_path(-np.abs(own[:, None] - levels), change_cost)
    return np.concatenate(
        [np.full(len(run), np.median(run)) for run in np.split(own, np.flatnonzero(np.diff(level)) + 1)]
    )


def _marks(slowness: np.ndarray, bars: range, timeline: Timeline) -> dict[int, TempoMark]:
    metres = timeline.metres[bars.start : bars.stop]
    marks = [tempo_mark(metre, 60 / 2**own / beat_ticks(metre)) for metre, own in zip(metres, slowness, strict=True)]
    return {bar: mark for bar, mark, before in zip(bars, marks, [None, *marks], strict=False) if mark != before}


def _holds(beats: np.ndarray, slowness: np.ndarray, struck: np.ndarray) -> list[tuple[int, int, float]]:
    """Return each hold's first beat, the beat after it, and the slowness around it."""
    if len(struck) <= _HOLD_REACH:
        return []
    ticks, seconds = np.diff(beats[struck]), np.diff(np.r_[0, np.cumsum(2**slowness * np.diff(beats))][struck])
    rate = np.pad(seconds / ticks, _HOLD_REACH, constant_values=np.nan)
    around = np.lib.stride_tricks.sliding_window_view(rate, 2 * _HOLD_REACH + 1)
    rate, usual = around[:, _HOLD_REACH], np.nanmedian(np.delete(around, _HOLD_REACH, axis=1), axis=1)
    beside = np.nanmax(around[:, [_HOLD_REACH - 1, _HOLD_REACH + 1]], axis=1)
    least_s = np.maximum(_HOLD_BEATS * usual * np.diff(beats)[struck[:-1]], _HOLD_S)
    held = (rate > _HOLD_RATIO * usual) & (rate > _SUDDEN_RATIO * beside) & (seconds - ticks * usual > least_s)
    return [(struck[step], struck[step + 1], np.log2(usual[step])) for step in np.flatnonzero(held)]


def _fermatas(holds: list[tuple[int, int, float]], layouts: list[Layout], timeline: Timeline) -> list[tuple[int, int]]:
    """Choose among the holds, each with the usual seconds of a tick. A player who often stumbles gets few."""
    start, length = (np.concatenate([getattr(each, name) for each in layouts]) for name in ("start", "length"))
    sounding_s = np.concatenate([each.notes.sustained().duration for each in layouts])
    heard = np.concatenate([each.notes.confidence >= SURE for each in layouts]) & (length > 0)
    likely, sure = [], []
    for low, high, tick_s in holds:
        beat = np.diff(timeline.beats[timeline.beat_of(np.array(low)) + np.arange(2)]).item()
        line, next_line = timeline.bars[timeline.bar_of(np.array(low)) + np.arange(2)]
        own = (start == low) & (length > 0)
        at_rest = not (heard & (start < high) & ((start > low) | (start + length > high))).any()
        sounds_on = sounding_s[own].max() > _SOUNDING * tick_s * min(length[own].max(), high - low)
        long, strong = high - low >= 2 * beat, 2 * (low - line) % (next_line - line) == 0
        if at_rest and sounds_on and (long or strong or own.sum() >= _FULL_CHORD):
            likely.append((low, high))
            added_s = np.diff(np.interp([low, high], timeline.beats, timeline.seconds)).item() - (high - low) * tick_s
            sure += [(low, high)] * bool(long and added_s > _LONG_HOLD_BEATS * beat * tick_s)
    return likely if len(holds) - len(likely) <= len(likely) / 2 else sure


def _slowings(slower: np.ndarray, seconds: np.ndarray) -> list[tuple[int, int]]:
    """Return each ritardando's first beat, and that at which it is over. `slower` is against the marked tempo."""
    smooth = np.maximum(running_median(slower, TEMPO_REACH), np.minimum(slower, shifted(slower, -1)))
    least = max(_SLOWING, _SLOWING_SPREADS * np.median(np.abs(smooth)))
    found = []
    for low, high in np.flatnonzero(np.diff(np.r_[0, smooth > _IN_TEMPO, 0])).reshape(-1, 2).tolist():
        peak = low + int(slower[low:high].argmax())
        rise = slower[max(low - 1, 0) : peak + 1]
        if peak + 1 - low < _SLOWING_BEATS or seconds[low : peak + 1].sum() < _SLOWING_S or smooth[peak] < least:
            continue
        if np.corrcoef(rise, np.arange(len(rise)))[0, 1] > _GRADUAL:
            found.append((low, peak + int(np.r_[slower[peak:high] < slower[peak] / 2, True].argmax())))
    return found
