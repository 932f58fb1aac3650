"""Convolutional basis pursuit denoising by ADMM in the frequency domain (Cogliati 2018, 3.2)."""

import numpy as np
from scipy import fft

_ROWS = 4  # atoms that are transformed together: they fill a vector register, and stay in the processor's cache
_RELAXATION = 1.9
_STIFFNESS = 20.0  # ADMM's penalty over λ; it sets only the speed, and suits atoms of norm 1 and samples up to 1
_CHECK_EVERY = 10


def solve_sparse_code(
    signal: np.ndarray, spectra: np.ndarray, *, sparsity: float, iterations: int, tolerance: float
) -> np.ndarray:
    """Minimise ½ ‖Σ dₘ * xₘ − s‖² + λ Σ ‖xₘ‖₁, where * is circular convolution and λ is `sparsity`.

    `spectra` holds the real FFTs of the atoms dₘ at the signal's length, in complex64. The result x is float32,
    shaped (atoms, samples). It stops when ten iterations change the objective by less than `tolerance` of itself.
    """
    size, target = len(signal), fft.rfft(signal.astype(np.float32))
    limit = 1 / _STIFFNESS
    gain = _RELAXATION / (_STIFFNESS * sparsity + np.square(np.abs(spectra)).sum(axis=0))
    # `state` is the sum of ADMM's sparse variable and its scaled dual, which is the part within the soft threshold.
    state, dual = np.zeros((2, len(spectra), size), np.float32)
    mirrored, misfit, previous = spectra.conj(), target, np.inf
    for iteration in range(1, iterations + 1):
        # By Sherman and Morrison, the least-squares step is one division for each frequency.
        pull, misfit = misfit * gain, target.copy()
        for start in range(0, len(spectra), _ROWS):
            part = slice(start, start + _ROWS)
            rows, clipped, work = state[part], dual[part], fft.irfft(mirrored[part] * pull, size)
            clipped *= _RELAXATION
            work -= clipped
            rows += work
            np.clip(rows, -limit, limit, out=clipped)
            np.subtract(rows, clipped, out=work)
            work -= clipped
            heard = fft.rfft(work)
            heard *= spectra[part]
            misfit -= heard.sum(axis=0)
        if tolerance and iteration % _CHECK_EVERY == 0:
            current = objective(signal, spectra, state - dual, sparsity=sparsity)
            if abs(previous - current) <= tolerance * current:
                break
            previous = current
    return state - dual


def objective(signal: np.ndarray, spectra: np.ndarray, code: np.ndarray, *, sparsity: float) -> float:
    """Return what `solve_sparse_code` minimises."""
    error = fft.irfft((fft.rfft(code) * spectra).sum(axis=0), len(signal)) - signal
    return float(error @ error / 2 + sparsity * np.abs(code).sum())


def unit_norm(atoms: np.ndarray) -> np.ndarray:
    """Scale each waveform along the last axis to norm 1, as float32. A silent one stays silent."""
    norm = np.linalg.norm(atoms.astype(float), axis=-1, keepdims=True)
    return (atoms / np.where(norm > 0, norm, 1)).astype(np.float32)
