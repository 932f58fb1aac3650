"""Each frame as a sum of the notes whose harmonics it holds, by two solvers (Guo and Tang 2012, 3.2 and 4.2)."""

from typing import Annotated, Literal

import numpy as np

from amtflow.core.pitch import midi_to_hz
from amtflow.core.settings import Count, NonNegative, Range, Share
from amtflow.core.signals.evidence import Activations
from amtflow.core.signals.harmonics import HarmonicTemplates, ScaledSpectrogram

_BATCH = 256  # frames that are solved together
_RIDGE = 1e-6  # keeps the equations solvable when there are more candidates than components


def least_squares(
    frames: ScaledSpectrogram,
    templates: HarmonicTemplates,
    *,
    pca_variance: Annotated[float, Range(0, 1, above=True)] | None,
    harmonics: Count,
    min_harmonic: Share,
    min_strength: NonNegative | None,
    solver: Literal["ordinary", "total", "both"],
    rounds: Count,
    truncation: Share,
) -> Activations:
    """Select candidates by their harmonics, and solve for them in the PCA space.

    With both solvers a note gets the lesser of its two coefficients, so it passes a threshold only if both agree.
    """
    spectra = templates.spectra.astype(float)
    basis = None
    if pca_variance is not None:
        kept = np.searchsorted(np.cumsum(templates.variance_share), pca_variance) + 1
        basis = templates.components[:kept].T.astype(float)
    atoms = spectra if basis is None else spectra @ basis
    gram = atoms @ atoms.T
    fundamentals = midi_to_hz(templates.lowest_pitch + np.arange(len(spectra))) / (frames.sample_rate / 2)
    structures = [
        harmonic_structure(
            spectrum - spectrum.min(), fundamental * (len(spectrum) - 1), count=harmonics, floor=min_harmonic
        )
        for spectrum, fundamental in zip(spectra, fundamentals, strict=True)
    ]
    strength = np.zeros((len(frames.spectrum), len(spectra)), np.float32)
    sounding = np.flatnonzero(frames.scale)
    for start in range(0, len(sounding), _BATCH):
        rows = sounding[start : start + _BATCH]
        heard = frames.spectrum[rows].astype(float)
        candidate = np.ones((len(rows), len(spectra)), bool)
        if min_strength is not None:
            # Ratios need magnitudes, so the mean that normalisation took away is put back.
            candidate = matching_strength(heard - heard.min(axis=1, keepdims=True), structures) > min_strength
        target = heard if basis is None else heard @ basis
        correlation, solutions = target @ atoms.T, []
        if solver != "total":
            solutions.append(drop_negatives(gram, correlation, candidate, rounds=rounds))
        if solver != "ordinary":
            energy = np.square(target).sum(axis=1)
            total = truncated_total(gram, correlation, energy, candidate, truncation=truncation)
            # A frame that its candidates explain badly makes this solver overshoot, but no note outweighs its frame.
            solutions.append(np.minimum(total, np.sqrt(energy[:, None] / gram.diagonal().clip(_RIDGE))))
        strength[rows] = np.min(solutions, axis=0).clip(0) * (frames.scale[rows, None] / frames.scale.max())
    return Activations(frames.sample_rate, frames.hop, frames.duration_s, strength, templates.lowest_pitch)


def harmonic_structure(
    spectrum: np.ndarray, fundamental_bin: float, *, count: int, floor: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the bin and height of the peak within half a semitone of each of the first `count` harmonics.

    Peaks under `floor` of the highest are left out.
    """
    centres = np.arange(fundamental_bin, len(spectrum) - 1, fundamental_bin)[:count]
    reach = np.minimum(centres * (2 ** (1 / 24) - 1), fundamental_bin / 2)
    edges = np.rint([centres - reach, centres + reach]).astype(int).T
    peaks = np.unique(np.array([low + spectrum[low : high + 1].argmax() for low, high in edges], int))
    peaks = peaks[spectrum[peaks] > floor * spectrum[peaks].max(initial=0)]
    return peaks, spectrum[peaks]


def matching_strength(heard: np.ndarray, structures: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """Return, shaped (frames, keys), how much of each key fits under the spectrum at every one of its harmonics."""
    strength = np.zeros((len(heard), len(structures)))
    for key, (peaks, heights) in enumerate(structures):
        if len(peaks):
            strength[:, key] = (heard[:, peaks] / heights).min(axis=1) * heights.sum()
    return strength


def drop_negatives(gram: np.ndarray, correlation: np.ndarray, candidate: np.ndarray, *, rounds: int) -> np.ndarray:
    """Minimise ‖x A − y‖² over each row's candidates, and again without the negative ones, at most `rounds` times.

    `gram` is A Aᵀ. `correlation` is y Aᵀ, shaped (rows, keys) like `candidate` and the result.
    """
    gram = gram + _RIDGE * gram.diagonal().mean() * np.eye(len(gram))
    solution, candidate = np.zeros_like(correlation), candidate.copy()
    unsolved = np.ones(len(solution), bool)
    for _ in range(rounds):
        solution[unsolved] = 0
        for rows, keys in _equal_counts(candidate & unsolved[:, None]):
            system = gram[keys[:, :, None], keys[:, None, :]]
            solution[rows, keys] = np.linalg.solve(system, correlation[rows, keys, None])[..., 0]
        unsolved = solution.min(axis=1) < 0
        candidate &= solution > 0
    return solution


def truncated_total(
    gram: np.ndarray, correlation: np.ndarray, energy: np.ndarray, candidate: np.ndarray, *, truncation: float
) -> np.ndarray:
    """Solve x A ≈ y by total least squares, without the singular values of [Aᵀ yᵀ] under `truncation` of the greatest.

    The right singular vectors V come from that matrix's Gram matrix, whose corner is `energy`, ‖y‖².
    The least singular value is always dropped, and x = −V₁₂ V₂₂⁺ over the dropped columns.
    """
    solution = np.zeros_like(correlation)
    for rows, keys in _equal_counts(candidate):
        count = keys.shape[1]
        system = np.empty((len(rows), count + 1, count + 1))
        system[:, :count, :count] = gram[keys[:, :, None], keys[:, None, :]]
        system[:, count, :count] = system[:, :count, count] = correlation[rows, keys]
        system[:, count, count] = energy[rows[:, 0]]
        squares, vectors = np.linalg.eigh(system)
        dropped = squares < truncation**2 * squares[:, -1:]
        dropped[:, 0] = True
        last = vectors[:, count] * dropped
        weight = last / np.maximum(np.square(last).sum(axis=1, keepdims=True), _RIDGE)
        solution[rows, keys] = -np.einsum("rkd,rd->rk", vectors[:, :count], weight)
    return solution


def _equal_counts(candidate: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Group the rows by their number of candidates, as indices shaped (rows, 1) and (rows, candidates)."""
    counts = candidate.sum(axis=1)
    groups = (np.flatnonzero(counts == count) for count in np.unique(counts[counts > 0]))
    return [(rows[:, None], np.nonzero(candidate[rows])[1].reshape(len(rows), -1)) for rows in groups]
