"""Harmonic templates and their PCA basis."""

from dataclasses import dataclass

import numpy as np

from amtflow.core.model import AcousticPart


@dataclass(frozen=True, eq=False)
class Templates(AcousticPart):
    """One unit-length spectrum for each piano key, shaped (88, bins), and an orthonormal (components, bins) basis."""

    spectra: np.ndarray
    basis: np.ndarray
