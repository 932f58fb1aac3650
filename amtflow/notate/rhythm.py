"""Writing one bar of one voice: tuplets, values, ties and beams that show the beat."""

from fractions import Fraction
from functools import cache, lru_cache
from itertools import groupby, pairwise
from typing import NamedTuple

from amtflow.core.score import Beam, Metre, Tuplet
from amtflow.notate.ticks import QUARTER, bar_ticks, beat_ticks, units

_PLAIN = [3 * 2**power for power in range(8)]  # from a 64th note to a breve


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
def write_rhythm(edges: tuple[int, ...], rests: tuple[bool, ...], metre: Metre) -> list[Written]:
    """Write the spans between `edges`, which are ticks of the bar. `rests` tells which of them are silent."""
    triplets = _triplets(set(edges), 0, units(metre), metre)
    symbols = []
    for span, (start, end) in enumerate(pairwise(edges)):
        cuts = sorted({start, end, *(tick for triplet in triplets for tick in triplet if start < tick < end)})
        for low, high in pairwise(cuts):
            first, last = next(((a, b) for a, b in triplets if a <= low < b), (0, 0))
            third = (last - first) // 3
            levels = (3 * third, *(third >> n for n in range(third.bit_length()))) if third else units(metre)
            for a, b in _split(low - first, high - first, levels, rests[span]):
                value, dots = _value((b - a) * 3 if third else (b - a) * 2) or (Fraction(0), 0)
                tuplet = Tuplet(first=a == 0, last=b == 3 * third) if third else None
                symbols.append(Written(span, a + first, b + first, value, dots, tuplet))
    return _beamed(symbols, rests, metre)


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

    def group(symbol: Written) -> int | None:
        return None if rests[symbol.span] or symbol.value >= 1 else symbol.start // beat

    beamed = []
    for key, members in groupby(symbols, key=group):
        run = list(members)
        if key is None or len(run) == 1:
            beamed += run
            continue
        flags = [0, *(symbol.value.denominator.bit_length() - 1 for symbol in run), 0]
        for index, symbol in enumerate(run):
            before, own, after = flags[index : index + 3]
            # A short note's stub points to the note that it completes.
            forward = not before or (bool(after) and symbol.start % (2 * (symbol.end - symbol.start)) == 0)
            hook: Beam = "forward hook" if forward else "backward hook"
            kinds: tuple[Beam, ...] = (hook, "begin", "end", "continue")
            beams = tuple(kinds[2 * (before >= level) + (after >= level)] for level in range(1, own + 1))
            beamed.append(symbol._replace(beams=beams))
    return beamed
