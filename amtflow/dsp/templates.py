"""Harmonic templates, their PCA basis, and least squares in that space."""

from dataclasses import dataclass

import numpy as np

from amtflow.core.model import AcousticPart
from amtflow.dsp.nnls import solve_nnls


@dataclass(frozen=True, eq=False)
class Templates(AcousticPart):
    """What each of the 88 keys looks like in a PitchSpectrogram's `fine` magnitudes, raised to `power`."""

    spectra: np.ndarray  # (88, bins), each of unit length
    basis: np.ndarray  # (components, bins): takes off the smooth envelope and projects, strongest component first
    variance_kept: np.ndarray  # (components,): the share of variance in the components up to each
    power: float
    indifferent_to = ("phase", "middle_window")

    def solve(self, magnitude: np.ndarray, *, pca_variance: float, iterations: int) -> np.ndarray:
        """Return the (frames, 88) non-negative mix of the templates that is nearest to each frame in the PCA space."""
        basis = self.basis[: np.searchsorted(self.variance_kept, pca_variance) + 1]
        atoms = self.spectra @ basis.T
        atoms /= np.linalg.norm(atoms, axis=1, keepdims=True)
        return solve_nnls(atoms @ atoms.T, magnitude @ (atoms @ basis).T, iterations=iterations)
