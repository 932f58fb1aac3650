"""Spelling a chord from one root, which is also that of its symbol. Spellings are places on the line of fifths."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np

from amtflow.core.score import CHORD_KINDS, ChordSymbol
from amtflow.notate.tonality.profiles import nearest

_FIFTHS_ABOVE = {
    0: 0,
    2: 2,
    3: -3,
    4: 4,
    5: -1,
    6: -6,
    7: 1,
    8: 8,
    9: 3,
    10: -2,
    11: 5,
}  # a chord's notes, by semitones
_SHAPES = {kind: np.array([_FIFTHS_ABOVE[tone] for tone in tones]) for kind, (_, tones) in CHORD_KINDS.items()}
_SHAPES["diminished-seventh"][-1] = -9
_UNNAMED = (
    np.array([0, 1]),
    np.array([0, 4, 1, 10]),
)  # the open fifth, and the augmented sixth that sounds like a seventh
_SINGLE_SIGNS = -8, 12  # from F flat to B sharp
_PLAIN_ROOTS = -7, 10  # from C flat to A sharp
_DOUBLE_SIGN_COST = 1.5  # in notes that would have to be respelled
_SHARPNESS_COST = 0.01  # for each fifth by which a chord moves, which settles ties


def from_one_root(fifths: np.ndarray, pitch: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Respell as few notes as will make each chord a stack of thirds. Notes that are held into it stay as they are."""
    fifths, order, held = fifths.copy(), np.argsort(start, kind="stable"), np.zeros(0, int)
    for struck in np.split(order, np.flatnonzero(np.diff(start[order])) + 1):
        struck, held = struck[end[struck] > start[struck]], held[end[held] > start[struck[0]]]
        rows = np.r_[held, struck]
        if (
            len(struck) > 1
            and len(rows) > 2
            and (options := _spellings(frozenset((pitch[rows] % 12).tolist()))) is not None
        ):
            spelled = options[:, pitch[rows] % 12]
            cost = np.where((spelled != fifths[rows])[:, : len(held)].any(axis=1), np.inf, _cost(spelled, fifths[rows]))
            if np.isfinite(cost.min()) and (spelled != fifths[rows]).any(axis=1).all():
                fifths[rows] = spelled[cost.argmin()]
        held = rows
    return fifths


def with_symbols(
    fifths: np.ndarray, pitch: np.ndarray, start: np.ndarray, chords: list[tuple[int, ChordSymbol]]
) -> tuple[np.ndarray, list[tuple[int, ChordSymbol]]]:
    """Name each symbol's root as most of its notes have it, and then spell all its notes from there."""
    fifths, order, agreed = fifths.copy(), np.argsort(start, kind="stable"), []
    edges = [*np.searchsorted(start[order], [tick for tick, _ in chords]), len(order)]
    for (tick, symbol), (low, high) in zip(chords, pairwise(edges), strict=True):
        roots = [root for root in symbol.root + np.array([0, -12, 12]) if _PLAIN_ROOTS[0] <= root <= _PLAIN_ROOTS[1]]
        options = np.array([_by_pitch_class(root + _SHAPES[symbol.kind]) for root in roots or [symbol.root]])
        rows = order[low:high]
        rows = rows[np.isin(pitch[rows] % 12, 7 * (symbol.root + _SHAPES[symbol.kind]) % 12)]
        best = options[_cost(options[:, pitch[rows] % 12], fifths[rows]).argmin()]
        fifths[rows] = best[pitch[rows] % 12]
        bass = None if symbol.bass is None else int(best[7 * symbol.bass % 12])
        if bass is not None and not _SINGLE_SIGNS[0] <= bass <= _SINGLE_SIGNS[1]:
            bass = symbol.bass
        agreed.append((tick, replace(symbol, root=int(best[7 * symbol.root % 12]), bass=bass)))
    return fifths, agreed


def _cost(options: np.ndarray, fifths: np.ndarray) -> np.ndarray:
    double = (options != options.clip(*_SINGLE_SIGNS)) & (options != fifths)
    return ((options != fifths) + _DOUBLE_SIGN_COST * double + _SHARPNESS_COST * np.abs(options - 2)).sum(axis=1)


def _by_pitch_class(chord: np.ndarray) -> np.ndarray:
    """Return a spelling for each pitch class, in which those of the chord are its own."""
    spellings = nearest(np.arange(12), chord[:1])
    spellings[7 * chord % 12] = chord
    return spellings


@cache
def _spellings(classes: frozenset[int]) -> np.ndarray | None:
    """Return the ways to spell these pitch classes as one chord, by [way, pitch class], if they make one."""
    chords = (root + shape for shape in (*_SHAPES.values(), *_UNNAMED) for root in range(-8, 14))
    ways = [_by_pitch_class(chord) for chord in chords if set((7 * chord % 12).tolist()) == classes]
    return np.array(ways) if ways else None
