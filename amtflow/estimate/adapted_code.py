"""Experimental: learn the atoms from the recording itself, held to a model of piano notes (Cogliati 2018, ch. 5)."""

from dataclasses import replace
from typing import Unpack

import numpy as np
from scipy import fft

from amtflow.core.settings import Count, NonNegative, Positive
from amtflow.core.signals.waveforms import Impulses, Waveform, WaveformDictionary
from amtflow.estimate.sparse.partials import Partials
from amtflow.estimate.sparse_code import Coding, KeyFinder, faded_window, solve, sparse_code

_FIRST_SOUND = 0.05  # share of the recording's peak
_DAMPING = 1.0  # as a share of an activation's mean power; keeps an atom still at frequencies that say little


def adapted_code(
    frames: Waveform,
    dictionary: WaveformDictionary,
    *,
    learn_s: Positive,
    rounds: Count,
    learning_sparsity: Positive,
    partials: Count,
    max_cents: NonNegative,
    max_gain_db: NonNegative,
    **coding: Unpack[Coding],
) -> Impulses:
    """Alternate between activations and atoms on the first `learn_s` of sound, and transcribe with those atoms."""
    rate, margin = frames.sample_rate, round(coding["margin_s"] * frames.sample_rate)
    first = int(np.argmax(np.abs(frames.samples) > _FIRST_SOUND)) if len(frames.samples) else 0
    span = max(min(round(learn_s * rate), len(frames.samples) - first), 2 * dictionary.atoms.shape[1])
    size = fft.next_fast_len(span + 2 * margin, real=True)
    signal = faded_window(frames.samples, first - margin, size, fade=margin // 2)
    signal /= np.abs(signal).max() or 1
    atoms = dictionary.atoms.copy()
    keys, strength = KeyFinder(atoms, rate).sounding(signal, coding["key_share"])
    models = [Partials.of(atoms[key], dictionary.lowest_pitch + key, rate, count=partials) for key in keys]
    for _ in range(rounds if len(keys) else 0):
        spectra = fft.rfft(atoms[keys], size)
        code = solve(signal, spectra, strength, learning_sparsity, coding)
        atoms[keys] = update_atoms(signal, code, atoms[keys], models, max_cents=max_cents, max_gain_db=max_gain_db)
    return sparse_code(frames, replace(dictionary, atoms=atoms), **coding)


def update_atoms(
    signal: np.ndarray,
    code: np.ndarray,
    atoms: np.ndarray,
    models: list[Partials],
    *,
    max_cents: float,
    max_gain_db: float,
) -> np.ndarray:
    """Move each atom in turn towards the least-squares fit for these activations, and project it on its model."""
    size, atoms = len(signal), atoms.copy()
    activations = fft.rfft(code)
    residual = fft.rfft(signal) - (activations * fft.rfft(atoms, size)).sum(axis=0)
    for atom, model, activation in zip(atoms, models, activations, strict=True):
        if (power := np.square(np.abs(activation))).any():
            step = fft.irfft(activation.conj() * residual / (power + _DAMPING * power.mean()), size)
            projected = model.nearest(atom + step[: len(atom)], max_cents=max_cents, max_gain_db=max_gain_db).atom()
            residual -= activation * fft.rfft(projected - atom, size)
            atom[:] = projected
    return atoms
