"""Twelve counts of how a score differs from its reference, and the ratings that they predict (Cogliati 2018, 7).

Clef, key and time errors are plain counts. The other nine are divided by the number of symbols in both scores,
each note of a chord being one. No count tells a missing symbol from an extra one.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from operator import attrgetter

import numpy as np

from amtflow.core.written.symbols import Symbol
from amtflow.evaluate.score_alignment import aligned_sets

RATINGS = ("pitch_rating", "rhythm_rating", "positioning_rating")

# What the square root of each error takes off each rating, by non-negative least squares on five theorists' ratings.
# `python -m tests.benchmarks.score_metric` refits them.
INTERCEPTS = (10.372, 11.529, 9.707)
WEIGHTS = {
    "barline_errors": (4.995, 9.955, 4.336),
    "clef_errors": (0.006, 0.000, 0.268),
    "key_signature_errors": (0.528, 0.673, 0.170),
    "time_signature_errors": (0.222, 0.546, 0.000),
    "note_errors": (0.000, 2.540, 0.852),
    "spelling_errors": (11.308, 1.644, 1.299),
    "duration_errors": (0.000, 0.298, 0.000),
    "stem_errors": (0.000, 0.000, 4.419),
    "grouping_errors": (3.658, 0.131, 0.000),
    "rest_errors": (2.135, 9.673, 0.000),
    "rest_duration_errors": (0.000, 0.000, 0.934),
    "staff_errors": (0.000, 1.839, 6.352),
}

_SIGNS = {"clef": "clef_errors", "key": "key_signature_errors", "time": "time_signature_errors"}

_Pairs = list[tuple[Symbol, Symbol]]


def compare_scores(reference: Sequence[Symbol], estimate: Sequence[Symbol]) -> dict[str, float]:
    """Return the twelve errors, and the three ratings from 1 to 10."""
    counts: Counter[str] = Counter()
    for true, written in aligned_sets(reference, estimate):
        counts.update(_count_errors(true, written))
    symbols = [*reference, *estimate]
    size = max(1, sum(len(symbol.heads) or 1 for symbol in symbols))
    errors = {name: counts[name] / (1 if name in _SIGNS.values() else size) for name in WEIGHTS}
    ratings = (INTERCEPTS - np.sqrt(list(errors.values())) @ list(WEIGHTS.values())).clip(1, 10)
    # Every rated score had most of its notes, so the fit cannot judge one that has not. Its ratings fall to 1.
    shared = 1 - counts["note_errors"] / max(1, sum(len(symbol.heads) for symbol in symbols))
    return errors | dict(zip(RATINGS, (1 + (ratings - 1) * min(1, 2 * shared)).tolist(), strict=True))


def _count_errors(reference: list[Symbol], estimate: list[Symbol]) -> dict[str, int]:
    """Compare two sets. Where a symbol lies within its set does not matter."""
    _, reference, estimate = _pair(reference, estimate, attrgetter("kind", "staff", "sign", "length", "heads"))

    def unpaired(kind: str) -> tuple[list[Symbol], list[Symbol]]:
        return [s for s in reference if s.kind == kind], [s for s in estimate if s.kind == kind]

    chords = unpaired("chord")
    true_groups, groups = (sum(len(chord.heads) > 1 for chord in side) for side in chords)
    true_notes, notes = ([c._replace(heads=(head,)) for c in side for head in c.heads] for side in chords)
    note_pairs, *odd_notes = _pair(
        true_notes,
        notes,
        attrgetter("heads", "staff", "length", "sign"),
        attrgetter("heads", "staff", "length"),
        attrgetter("heads", "length"),
        attrgetter("heads"),
        lambda note: note.heads[0].pitch,
    )
    rest_pairs, *odd_rests = _pair(*unpaired("rest"), attrgetter("length"), attrgetter("staff"))
    return {
        # One sign in place of another is one error.
        **{name: max(map(len, unpaired(kind))) for kind, name in _SIGNS.items()},
        "barline_errors": sum(map(len, unpaired("barline"))),
        "note_errors": sum(map(len, odd_notes)),
        "spelling_errors": sum(a.heads != b.heads for a, b in note_pairs),
        "duration_errors": sum(a.length != b.length for a, b in note_pairs),
        "stem_errors": sum(a.sign != b.sign for a, b in note_pairs),
        "grouping_errors": abs(true_groups - groups),
        "rest_errors": sum(map(len, odd_rests)),
        "rest_duration_errors": sum(a.length != b.length for a, b in rest_pairs),
        "staff_errors": sum(a.staff != b.staff for a, b in note_pairs + rest_pairs),
    }


def _pair(
    reference: list[Symbol], estimate: list[Symbol], *keys: Callable[[Symbol], object]
) -> tuple[_Pairs, list[Symbol], list[Symbol]]:
    """Pair the symbols that agree in each key in turn. Return the pairs, and what is left of each side."""
    pairs = []
    for key in keys:
        waiting: dict[object, list[Symbol]] = {}
        for symbol in reversed(estimate):
            waiting.setdefault(key(symbol), []).append(symbol)
        alone = []
        for symbol in reference:
            if partners := waiting.get(key(symbol)):
                pairs.append((symbol, partners.pop()))
            else:
                alone.append(symbol)
        reference, estimate = alone, [symbol for left in waiting.values() for symbol in reversed(left)]
    return pairs, reference, estimate
