"""Each frame as a non-negative sum of the templates, solved in their PCA space."""

from amtflow.core.evidence import Activations
from amtflow.core.frames import PitchSpectrogram
from amtflow.core.nnls import solve_nnls
from amtflow.core.pitch import LOWEST_KEY
from amtflow.core.settings import Count
from amtflow.core.templates import Templates


def nnls(frames: PitchSpectrogram, templates: Templates, *, iterations: Count) -> Activations:
    atoms = templates.spectra @ templates.basis.T
    strength = solve_nnls(atoms @ atoms.T, frames.magnitude @ (atoms @ templates.basis).T, iterations=iterations)
    return Activations(frames.sample_rate, frames.hop, frames.duration_s, strength, LOWEST_KEY)
