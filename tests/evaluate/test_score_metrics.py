from fractions import Fraction

import numpy as np
import pytest

from amtflow.core.written.symbols import Head, Symbol
from amtflow.evaluate import score_alignment
from amtflow.evaluate.score_alignment import aligned_sets
from amtflow.evaluate.score_metrics import RATINGS, WEIGHTS, compare_scores

C, E, G, A_FLAT = Head(60, "C"), Head(64, "E"), Head(67, "G"), Head(68, "A")


def chord(time, *heads):
    return Symbol(Fraction(time), "chord", 0, "up", Fraction(1), heads)


SCORE = {
    "bar": Symbol(0, "barline"),
    "clef": Symbol(0, "clef", 0, "G2"),
    "key": Symbol(0, "key", 0, "-3"),
    "time": Symbol(0, "time", 0, "2/4"),
    "third": chord(0, C, E),
    "rest": Symbol(1, "rest", length=1),
    "second bar": Symbol(2, "barline"),
    "flat": chord(2, A_FLAT),
    "last": chord(3, G),
}


def changed(name, **fields):
    return {name: SCORE[name]._replace(**fields)}


PLANTED = {
    "barline_errors": {"second bar": None},
    "clef_errors": changed("clef", sign="F4"),
    "key_signature_errors": changed("key", sign="2"),
    "time_signature_errors": changed("time", sign="4/4"),
    "note_errors": changed("third", heads=(C, E, G)),
    "spelling_errors": changed("flat", heads=(Head(68, "G"),)),
    "duration_errors": changed("flat", length=Fraction(1, 2)),
    "stem_errors": changed("flat", sign="down"),
    "grouping_errors": {"third": chord(0, C), "upper": chord(0, E)},
    "rest_errors": {"rest": None},
    "rest_duration_errors": changed("rest", length=Fraction(1, 2)),
    "staff_errors": changed("flat", staff=1),
}


def errors(reference, estimate):
    return {name: value for name, value in compare_scores(reference, estimate).items() if value and name in WEIGHTS}


@pytest.mark.parametrize("name", WEIGHTS)
def test_each_planted_error_is_counted_once_and_as_nothing_else(name):
    reference, estimate = list(SCORE.values()), list(filter(None, (SCORE | PLANTED[name]).values()))
    symbols = 10 + sum(len(symbol.heads) or 1 for symbol in estimate)
    expected = 1 if name.startswith(("clef", "key", "time")) else 1 / symbols
    assert errors(reference, estimate) == errors(estimate, reference) == {name: expected}


def test_a_late_start_costs_its_rest_and_nothing_more():
    reference = [chord(time, head) for time, head in enumerate([C, G, G, E])]
    late = [Symbol(0, "rest", length=1), *(symbol._replace(time=symbol.time + 1) for symbol in reference)]
    assert errors(reference, late) == {"rest_errors": 1 / 9}


def test_ratings_fall_with_errors_and_reach_the_bottom_without_notes():
    reference = list(SCORE.values())
    flawed = list((SCORE | PLANTED["spelling_errors"] | PLANTED["clef_errors"]).values())
    best, worse, empty = (compare_scores(reference, estimate) for estimate in (reference, flawed, []))
    assert best["pitch_rating"] == 10 > worse["pitch_rating"]
    assert all(best[name] >= worse[name] > empty[name] == 1 for name in RATINGS)


def random_chords(random, count):
    sizes = random.integers(1, 4, count)
    return [chord(t, *(Head(p, "C") for p in random.choice(6, n, replace=False))) for t, n in enumerate(sizes)]


def least_cost(reference, estimate):
    """Dynamic time warping, written out."""
    total = np.full((len(reference) + 1, len(estimate) + 1), np.inf)
    total[0, 0] = 0
    for i, j in np.ndindex(len(reference), len(estimate)):
        mismatch = len(set(reference[i].heads) ^ set(estimate[j].heads))
        total[i + 1, j + 1] = mismatch + min(total[i, j], total[i, j + 1], total[i + 1, j])
    return total[-1, -1]


@pytest.mark.parametrize("seed", range(10))
def test_the_sets_lie_on_a_cheapest_path(seed):
    random = np.random.default_rng(seed)
    reference, estimate = random_chords(random, 30), random_chords(random, random.integers(1, 50))
    assert sum(least_cost(*sets) for sets in aligned_sets(reference, estimate)) == least_cost(reference, estimate)


def test_a_band_gives_the_same_path_while_the_scores_keep_roughly_in_step(monkeypatch):
    reference = random_chords(np.random.default_rng(0), 300)
    estimate = reference[:100] + reference[110:]
    whole = aligned_sets(reference, estimate)
    monkeypatch.setattr(score_alignment, "MOST_CELLS", 300 * 40)
    assert aligned_sets(reference, estimate) == whole
