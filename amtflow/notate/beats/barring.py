"""One piece in written bars: the rhythm model's reading, with its time signatures."""

from dataclasses import dataclass, replace

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.rhythm.onsets import Onsets
from amtflow.core.rhythm.ticks import QUARTER, bar_ticks, beat_ticks
from amtflow.core.score import Metre
from amtflow.models.rhythm.beliefs import Beliefs
from amtflow.models.rhythm.given import Given
from amtflow.models.rhythm.outputs import JOINED, STRAY
from amtflow.models.rhythm.reading import read
from amtflow.models.rhythm.search import Path
from amtflow.models.rhythm.shapes import written_scale
from amtflow.models.rhythm.stored import RhythmModel
from amtflow.notate.beats.taps import given_by
from amtflow.notate.hints import TEMPO_RANGE, Hints

_CUT_TIME_QUARTER_S = 0.33  # 4/4 that is quicker than this is counted in two
_LONE_TEMPO = 120  # for a single chord, which has no rhythm to go by: MIDI's default
_SPREAD_CHORD_S = 0.35  # the longest that a rolled chord takes
_ALTERNATIVES = 2
_SAME_TEMPO = 1.25  # a rival within this ratio is offered only for another metre or pickup


@dataclass(frozen=True, eq=False)
class Barred:
    """A piece in written ticks from its first bar line. The first three have an entry for each placed onset."""

    onset: np.ndarray
    ticks: np.ndarray
    tick_s: np.ndarray
    metres: list[tuple[int, Metre]]  # each with the tick from which it holds
    joined: np.ndarray  # for every onset: whether it belongs to the chord before it, if it has no place of its own
    confidence: float | None  # None if the user has said all that can be said of the opening
    alternatives: tuple[str, ...]


def read_bars(notes: Notes, onsets: Onsets, model: RhythmModel, hints: Hints) -> Barred:
    if len(onsets) == 1:
        hints = replace(hints, tempo=hints.tempo or _LONE_TEMPO, metre=hints.metre or Metre(), pickup=hints.pickup or 0)
    given = given_by(hints, notes, onsets)
    beliefs = Beliefs.of(notes, onsets, given, model.network)
    reading = read(beliefs, model, given)
    path = reading.path
    ticks, tick_s, metres = _written(path, given, hints)

    since_s = (
        onsets.seconds - onsets.seconds[path.onset[np.searchsorted(path.onset, np.arange(len(onsets)), "right") - 1]]
    )
    held = onsets.greatest(notes.duration) > _SPREAD_CHORD_S  # an ornament is let go at once
    chordal = held | (beliefs.kind[:, JOINED] > beliefs.kind[:, STRAY])
    joined = (since_s == 0) | (chordal & (since_s < _SPREAD_CHORD_S))
    if None not in (hints.metre, hints.tempo, hints.pickup):
        return Barred(path.onset, ticks, tick_s, metres, joined, None, ())
    alternatives = () if hints.beats else _alternatives([path, *reading.rivals], given, hints)
    return Barred(path.onset, ticks, tick_s, metres, joined, reading.confidence(model), alternatives)


def _written(path: Path, given: Given, hints: Hints) -> tuple[np.ndarray, np.ndarray, list[tuple[int, Metre]]]:
    """Return the written ticks of the path's onsets, the seconds of a tick at each, and the metres."""
    shapes, scale = given.shapes, written_scale(hints.metre) if hints.metre else 1
    bar = np.array([bar_ticks(shape) for shape in shapes])[path.shape]
    left = (path.in_bar[:-1] + np.diff(path.ticks)) % bar[:-1] * (path.in_bar[1:] == 0)  # of a bar that is cut short
    ticks, tick_s = path.ticks * scale, path.tick_s / scale
    changes = np.flatnonzero(np.diff(path.shape, prepend=-1))
    signatures = [
        hints.metre or _signature(shapes[path.shape[first]], np.median(own), given)
        for first, own in zip(changes, np.split(tick_s, changes[1:]), strict=True)
    ]
    metres = [(0, signatures[0])]
    for row in np.flatnonzero((left > 0) | (np.diff(path.shape) != 0)).tolist():
        before, after = (signatures[each] for each in np.searchsorted(changes, [row, row + 1], "right") - 1)
        line, short = round(ticks[row + 1]), round(left[row] * scale)
        if short:
            unit = before.unit if short % (4 * QUARTER // before.unit) == 0 else 2 * before.unit
            metres.append((line - short, Metre(short * unit // (4 * QUARTER), unit)))
        metres.append((line, after))
    if hints.pickup is not None and given.bars_s is None:
        ticks = ticks - ticks[0] + round(-hints.pickup * QUARTER) % bar_ticks(signatures[0])
    return ticks, tick_s, metres


def _signature(shape: Metre, tick_s: float, given: Given) -> Metre:
    quick = tick_s * QUARTER < _CUT_TIME_QUARTER_S and not given.pulse_s
    in_two = quick if given.beats_s is None else given.counts.get(shape) == 2
    return Metre(2, 2) if shape == Metre(4, 4) and in_two else shape


def _alternatives(paths: list[Path], given: Given, hints: Hints) -> tuple[str, ...]:
    """Return the hints that select the best readings that differ from the first, and from each other."""
    distinct: list[tuple[Metre, int, float]] = []
    for path in paths:
        ticks, tick_s, [(_, metre), *_] = _written(path, given, hints)
        tempo = round(np.clip(60 / np.median(tick_s[path.shape == path.shape[0]]) / beat_ticks(metre), *TEMPO_RANGE))
        pickup = -ticks[0] % bar_ticks(metre) / QUARTER
        if all((m, p) != (metre, pickup) or max(t / tempo, tempo / t) > _SAME_TEMPO for m, t, p in distinct):
            distinct.append((metre, tempo, pickup))
    offered = distinct[1 : 1 + _ALTERNATIVES]
    return tuple("notate.metre={} notate.tempo={} notate.pickup={:.4g}".format(*each) for each in offered)
