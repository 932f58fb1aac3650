"""Choosing a string for each note of a fretted instrument.

A shape puts the notes of one onset on different strings, within a hand's span and its four fingers. A beam search
picks a shape for each onset, so that the hand stays low, shifts seldom, and leaves held notes their strings.
"""

from collections.abc import Iterator
from functools import lru_cache
from heapq import nsmallest
from operator import attrgetter, itemgetter
from typing import NamedTuple

from amtflow.notate.layout.voices import Stem

_FRETS = 22
_FINGERS = 4  # one to a fret, so an easy span is three frets
_WIDEST_SPAN = 4
# Costs are in shifts of the hand by one fret.
_SHIFT_COST = 2.0  # for moving at all
_STRETCH_COST = 2.0  # for the widest span
_HEIGHT_COST = 0.12  # for each onset and fret from the nut: enough to come back down for a phrase, but not for a note
_HIGH_FRET, _HIGH_COST = 12, 0.5  # for each fret beyond the body of an acoustic guitar
_SKIP_COSTS = 1.0, 6.0  # for any unused string between two notes, and within a fuller chord
_GAP_COST = 0.7  # for each unused string within a chord of four or more, which a strum would have to miss
_CUT_COST = 4.0  # for taking the string or the finger of a note that should ring on
_LEFT_OUT_COST, _OUTER_NOTE = 30.0, 1.5  # for a note that gets no string, and the factor for the tune or the bass
_SHAPES, _BEAM = 12, 16  # kept for each chord, and after each onset
_BANJO_STRINGS = 5  # whose first and highest is short, and played open
_MOST_NOTES = 8  # of one onset that are searched; no instrument here has more strings to put them on


class _Shape(NamedTuple):
    cost: float
    strings: tuple[int, ...]  # for each pitch, an index into the tuning, or -1
    frets: tuple[int, ...]  # likewise
    lowest: int  # the places that the first finger can have
    highest: int


class _Path(NamedTuple):
    cost: float
    lowest: int  # the places at which the hand could have stayed since it last moved
    highest: int
    ringing: tuple[tuple[int, int, int], ...]  # string, fret and end
    shapes: tuple  # the last one, and the same pair for the onset before


def choose_strings(stems: list[Stem], pitch: list[int], tuning: tuple[int, ...]) -> list[int]:
    """Return each note's string as tablature numbers them, or 0 for a note that cannot be played with the others."""
    onsets = list(_onsets(stems, pitch))
    paths = [_Path(0.0, 1, _FRETS, (), ())]
    for tick, notes in onsets:
        shapes = _shapes(tuple(pitch[note] for note, _ in notes), tuning)
        longer = (_step(path, shape, tick, [end for _, end in notes]) for path in paths for shape in shapes)
        distinct = {path[1:4]: path for path in sorted(longer, key=attrgetter("cost"), reverse=True)}
        paths = nsmallest(_BEAM, distinct.values(), key=attrgetter("cost"))
    strings, chosen = [0] * len(pitch), paths[0].shapes
    for _, notes in reversed(onsets):
        shape, chosen = chosen
        for (note, _), string in zip(notes, shape.strings, strict=True):
            strings[note] = len(tuning) - string if string >= 0 else 0
    return strings


def _onsets(stems: list[Stem], pitch: list[int]) -> Iterator[tuple[int, list[tuple[int, int]]]]:
    """Yield each tick with its notes from low to high, and their ends. A grace note is an onset of its own."""
    by_tick: dict[int, list[Stem]] = {}
    for stem in stems:
        by_tick.setdefault(stem.start, []).append(stem)
    for tick, together in sorted(by_tick.items()):
        yield from ((tick, [(note, tick)]) for stem in together for note in stem.graces)
        notes = sorted(((note, stem.end) for stem in together for note in stem.notes), key=lambda pair: pitch[pair[0]])
        yield tick, notes if len(notes) <= _MOST_NOTES else [*notes[: _MOST_NOTES - 1], notes[-1]]


def _step(path: _Path, shape: _Shape, tick: int, ends: list[int]) -> _Path:
    cost, lowest, highest = path.cost + shape.cost, max(path.lowest, shape.lowest), min(path.highest, shape.highest)
    if lowest > highest:
        cost, lowest, highest = cost + _SHIFT_COST + lowest - highest, shape.lowest, shape.highest
    ringing = [note for note in zip(shape.strings, shape.frets, ends, strict=True) if note[0] >= 0]
    for string, fret, end in path.ringing:
        if end <= tick:
            continue
        if string in shape.strings or (fret and not lowest - 1 <= fret <= highest + _WIDEST_SPAN):
            cost += _CUT_COST
        else:
            ringing.append((string, fret, end))
    return _Path(cost + _HEIGHT_COST * lowest, lowest, highest, tuple(sorted(ringing)), (shape, path.shapes))


@lru_cache(maxsize=4096)
def _shapes(pitches: tuple[int, ...], tuning: tuple[int, ...]) -> list[_Shape]:
    """Return the best ways to finger these pitches. Notes are left out only if there is no way to play all."""
    for spare in range(len(pitches) + 1):
        if shapes := [shape for way in _ways(pitches, tuning, (), spare) if (shape := _judged(way))]:
            return nsmallest(_SHAPES, shapes, key=itemgetter(0))
    raise AssertionError("leaving out every note is always possible")


def _ways(
    pitches: tuple[int, ...], tuning: tuple[int, ...], placed: tuple[tuple[int, int], ...], spare: int
) -> Iterator[tuple[tuple[int, int], ...]]:
    """Yield a string and a fret for each pitch, within a span. Up to `spare` of them get (-1, -1)."""
    if len(placed) == len(pitches):
        yield placed
        return
    for string, open_pitch in enumerate(tuning):
        fret = pitches[len(placed)] - open_pitch
        clear = (
            string != used and (min(fret, other) <= 0 or abs(fret - other) <= _WIDEST_SPAN) for used, other in placed
        )
        drone = len(tuning) == _BANJO_STRINGS and not string and open_pitch == max(tuning)
        if 0 <= fret <= (0 if drone else _FRETS) and all(clear):
            yield from _ways(pitches, tuning, (*placed, (string, fret)), spare)
    if spare:
        yield from _ways(pitches, tuning, (*placed, (-1, -1)), spare - 1)


def _judged(way: tuple[tuple[int, int], ...]) -> _Shape | None:
    """Return None if the way needs more fingers than there are."""
    strings, frets = zip(*way, strict=True)
    cost = sum(_LEFT_OUT_COST * (_OUTER_NOTE if n in (0, len(way) - 1) else 1) for n, s in enumerate(strings) if s < 0)
    used = [string for string in strings if string >= 0]
    if used and (gaps := max(used) - min(used) + 1 - len(used)):
        cost += _SKIP_COSTS[len(used) > 2] + _GAP_COST * gaps * (len(used) >= 4)
    if not (stopped := [fret for fret in frets if fret > 0]):
        return _Shape(cost, strings, frets, 1, _FRETS)
    low, high = min(stopped), max(stopped)
    # The first finger can lie across its fret, from the top string down to just above the first open one.
    last_open = max((string for string, fret in way if fret == 0), default=-1)
    barred = sum(fret == low and string > last_open for string, fret in way)
    if len(stopped) - max(barred - 1, 0) > _FINGERS:
        return None
    cost += _STRETCH_COST * (high - low == _WIDEST_SPAN) + _HIGH_COST * max(high - _HIGH_FRET, 0)
    return _Shape(cost, strings, frets, min(max(high - _FINGERS + 1, 1), low), low)
