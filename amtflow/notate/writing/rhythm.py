"""Writing one bar of one voice: tuplets, values, ties and beams that show the beat."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache, lru_cache
from itertools import groupby, pairwise
from operator import attrgetter
from typing import NamedTuple

from amtflow.core.rhythm.ticks import QUARTER, bar_ticks, beat_ticks, units
from amtflow.core.score import Beam, Metre, Tuplet
from amtflow.notate.grid.tuplets import Division

_PLAIN = [3 * 2**power for power in range(8)]  # from a 64th note to a breve
_COUNTS = (1, 2, 3, 4, 6, 8, 12)  # the parts of a tuplet that one symbol can last


class Written(NamedTuple):
    """One symbol. `span` is the index of the note or rest that it is all or part of."""

    span: int
    start: int
    end: int
    value: Fraction
    dots: int
    tuplet: Tuplet | None
    beams: tuple[Beam, ...] = ()


@lru_cache(maxsize=4096)
def write_rhythm(
    edges: tuple[int, ...],
    rests: tuple[bool, ...],
    metre: Metre,
    long_beat: int | None = None,
    divisions: tuple[Division, ...] = (),
) -> list[Written]:
    """Write the spans between `edges`, which are ticks of the bar. `rests` tells which of them are silent.

    A bar with a `long_beat`, such as 7/8, is written as a row of regular ones. Of `divisions`, those that fit are used.
    """
    if long_beat is not None:
        return _in_groups(edges, rests, metre, long_beat, divisions)
    used: list[Division] = []
    for division in divisions:
        if division.fits(list(edges)) and division.start >= max([edges[0], *(other.end for other in used)]):
            used.append(division)
    regular = [edge for edge in edges if not any(division.start < edge < division.end for division in used)]
    plain = tuple(sorted({*regular, *(tick for division in used for tick in (division.start, division.end))}))
    starts = {division.start for division in used}
    symbols = [symbol for division in used for symbol in _in_division(edges, division)]
    symbols += _in_halves_and_thirds(plain, edges, rests, metre, skip=starts)
    return _beamed(sorted(symbols, key=attrgetter("start")), rests, metre)


def _in_groups(
    edges: tuple[int, ...], rests: tuple[bool, ...], metre: Metre, long_beat: int, divisions: tuple[Division, ...]
) -> list[Written]:
    before, after = Metre(long_beat, metre.unit // 2), Metre(metre.count // 2 - 1 - long_beat, metre.unit // 2)
    symbols, low = [], 0
    for group in (before, Metre(3, metre.unit), after):
        high = low + bar_ticks(group)
        if high > (first := max(low, edges[0])):
            inner = (first, *(edge for edge in edges if first < edge < high), high)
            span = bisect_right(edges, first) - 1
            within = tuple(each._replace(start=each.start - low) for each in divisions if low <= each.start < high)
            written = write_rhythm(tuple(e - low for e in inner), rests[span:][: len(inner) - 1], group, None, within)
            symbols += [s._replace(span=s.span + span, start=s.start + low, end=s.end + low) for s in written]
        low = high
    return symbols


def _in_division(edges: tuple[int, ...], division: Division) -> Iterator[Written]:
    ticks, place = division.ticks, 0
    while place < division.parts:
        span = bisect_right(edges, ticks[place]) - 1
        room = min(bisect_left(ticks, edges[span + 1]), division.parts) - place
        count = max(count for count in _COUNTS if count <= room)
        dots = int(count % 3 == 0)
        tuplet = Tuplet(division.parts, division.normal, first=place == 0, last=place + count == division.parts)
        value = division.value * count * (Fraction(2, 3) if dots else 1)
        yield Written(span, ticks[place], ticks[place + count], value, dots, tuplet)
        place += count


def _in_halves_and_thirds(
    plain: tuple[int, ...], edges: tuple[int, ...], rests: tuple[bool, ...], metre: Metre, *, skip: set[int]
) -> list[Written]:
    """Write the stretches between the ticks of `plain`, but for those that start at one of `skip`."""
    triplets = _triplets(set(plain), 0, units(metre), metre)
    symbols = []
    for start, end in pairwise(plain):
        if start in skip:
            continue
        span = bisect_right(edges, start) - 1
        cuts = sorted({start, end, *(tick for triplet in triplets for tick in triplet if start < tick < end)})
        for low, high in pairwise(cuts):
            first, last = next(((a, b) for a, b in triplets if a <= low < b), (0, 0))
            third = (last - first) // 3
            levels = (3 * third, *(third >> n for n in range(third.bit_length()))) if third else units(metre)
            for a, b in _split(low - first, high - first, levels, rests[span]):
                value, dots = _value((b - a) * 3 if third else (b - a) * 2) or (Fraction(0), 0)
                tuplet = Tuplet(first=a == 0, last=b == 3 * third) if third else None
                symbols.append(Written(span, a + first, b + first, value, dots, tuplet))
    return symbols


def _triplets(edges: set[int], start: int, levels: tuple[int, ...], metre: Metre) -> list[tuple[int, int]]:
    span = levels[0]
    if not any(start < edge < start + span and edge % 3 for edge in edges):
        return []
    thirds = [start + span // 3 in edges, start + 2 * span // 3 in edges]
    marked = any(thirds) if span <= beat_ticks(metre) else all(thirds) and span == 2 * beat_ticks(metre)
    if span == 3 or (span in _PLAIN and marked and start + span // 2 not in edges):
        return [(start, start + span)]
    return [found for at in range(start, start + span, levels[1]) for found in _triplets(edges, at, levels[1:], metre)]


@cache
def _value(half_ticks: int) -> tuple[Fraction, int] | None:
    """Return the value and dots that are drawn for this length, if one symbol can show it."""
    for plain in (3, *(2 * ticks for ticks in _PLAIN)):
        if 2 * half_ticks in (2 * plain, 3 * plain):
            return Fraction(plain, 2 * QUARTER), int(half_ticks != plain)
    return None


@cache
def _split(start: int, end: int, levels: tuple[int, ...], rest: bool) -> list[tuple[int, int]]:
    """Cut a span at its strongest inner boundaries, until each piece is a value that may stand where it does."""
    inner = next((index for index, unit in enumerate(levels) if start // unit != (end - 1) // unit), None)
    if inner is None:
        return [(start, end)]
    length, unit, parent = end - start, levels[inner], levels[inner - 1]
    if rest:
        allowed = length == parent or (parent == 3 * unit < 2 * QUARTER and start % parent == 0 and length == 2 * unit)
    elif unit % 9 == 0:
        allowed = start % unit == 0 and end % unit == 0
    else:
        syncopated = parent == 2 * unit and start % parent == unit / 2 and length in (unit, unit * 3 / 2)
        allowed = start % unit == 0 or syncopated
    if allowed and _value(length * (3 if levels[-1] == 1 else 2)):
        return [(start, end)]
    cut = (end - 1) // unit * unit if start % unit == 0 else start + -start % unit
    return _split(start, cut, levels, rest) + _split(cut, end, levels, rest)


def _beamed(symbols: list[Written], rests: tuple[bool, ...], metre: Metre) -> list[Written]:
    """Beam by the beat. A half-note beat is beamed by the quarter, unless the bar has nothing quicker than eighths."""
    beat = min(max(beat_ticks(metre), QUARTER), bar_ticks(metre))
    if beat >= 2 * QUARTER and (metre.compound or any(s.tuplet or s.value < Fraction(1, 2) for s in symbols)):
        beat = QUARTER

    # A quintuplet or a longer run has one beam, however many beats it takes.
    runs, run_start = {}, 0
    for symbol in symbols:
        if symbol.tuplet and symbol.tuplet.actual > 3:
            run_start = symbol.start if symbol.tuplet.first else run_start
            runs[symbol.start] = -1 - run_start

    def group(symbol: Written) -> int | None:
        return None if rests[symbol.span] or symbol.value >= 1 else runs.get(symbol.start, symbol.start // beat)

    beamed: list[Written] = []
    for key, members in groupby(symbols, key=group):
        run = list(members)
        beamed += run if key is None or len(run) == 1 else _under_one_beam(run)
    return beamed


def _under_one_beam(run: list[Written]) -> Iterator[Written]:
    """Whole tuplets share only the eighths' beam, which shows where each ends and so spares its bracket."""
    tuplets = [symbol.tuplet for symbol in run if symbol.tuplet]
    whole = len(tuplets) == len(run) and tuplets[0].first and tuplets[-1].last
    flags = [0, *(symbol.value.denominator.bit_length() - 1 for symbol in run), 0]
    for index, symbol in enumerate(run):
        before, own, after = flags[index : index + 3]
        if whole and (tuplet := symbol.tuplet):
            before, after = min(before, 1) if tuplet.first else before, min(after, 1) if tuplet.last else after
            symbol = symbol._replace(tuplet=replace(tuplet, shown="number"))
        # A short note's stub points to the note that it completes.
        forward = not before or (bool(after) and symbol.start % (2 * (symbol.end - symbol.start)) == 0)
        hook: Beam = "forward hook" if forward else "backward hook"
        kinds: tuple[Beam, ...] = (hook, "begin", "end", "continue")
        yield symbol._replace(beams=tuple(kinds[2 * (before >= n) + (after >= n)] for n in range(1, own + 1)))
