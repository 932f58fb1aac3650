import numpy as np
import pytest

from amtflow.estimate.least_squares import drop_negatives, harmonic_structure, matching_strength, truncated_total


def problem(seed, noise):
    rng = np.random.default_rng(seed)
    atoms = rng.random((8, 30))
    planted = rng.uniform(0.5, 1, (12, 8)) * (rng.random((12, 8)) < 0.4)
    candidate = (planted > 0) | (rng.random((12, 8)) < 0.5)
    return atoms, planted, planted @ atoms + noise * rng.standard_normal((12, 30)), candidate


def test_both_solvers_recover_a_planted_chord():
    atoms, planted, heard, candidate = problem(0, noise=0)
    gram, correlation = atoms @ atoms.T, heard @ atoms.T
    assert drop_negatives(gram, correlation, candidate, rounds=5) == pytest.approx(planted, abs=1e-3)
    total = truncated_total(gram, correlation, (heard**2).sum(axis=1), candidate, truncation=0)
    assert total == pytest.approx(planted, abs=1e-6)


@pytest.mark.parametrize("rounds", [1, 2, 8])
def test_dropping_negatives_agrees_with_a_plain_loop(rounds):
    atoms, _, heard, candidate = problem(1, noise=0.3)
    solution = drop_negatives(atoms @ atoms.T, heard @ atoms.T, candidate, rounds=rounds)
    for row, target, keys in zip(solution, heard, candidate, strict=True):
        for _ in range(rounds):
            expected = np.zeros(8)
            expected[keys] = np.linalg.lstsq(atoms[keys].T, target)[0]
            keys = expected > 0
        assert row == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("truncation", [0.01, 0.2])
def test_total_least_squares_agrees_with_the_singular_value_decomposition(truncation):
    atoms, _, heard, candidate = problem(2, noise=0.3)
    energy = (heard**2).sum(axis=1)
    solution = truncated_total(atoms @ atoms.T, heard @ atoms.T, energy, candidate, truncation=truncation)
    for row, target, keys in zip(solution, heard, candidate, strict=True):
        _, singular, right = np.linalg.svd(np.c_[atoms[keys].T, target])
        kept = min(keys.sum(), (singular >= truncation * singular[0]).sum())
        expected = -right.T[:-1, kept:] @ np.linalg.pinv(right.T[-1:, kept:])
        assert row[keys] == pytest.approx(expected[:, 0], abs=1e-6)
        assert not row[~keys].any()


def test_a_note_is_as_strong_as_its_weakest_harmonic_allows():
    note = np.zeros(200)
    note[[40, 81, 120]] = 10, 5, 0.5  # a stretched second harmonic, and a third that is too weak to count
    structure = harmonic_structure(note, 40, count=8, floor=0.1)
    assert structure[0].tolist() == [40, 81]
    heard = np.zeros((2, 200))
    heard[:, [40, 81]] = [30, 10], [30, 0]
    assert matching_strength(heard, [structure])[:, 0].tolist() == [2 * 15, 0]
