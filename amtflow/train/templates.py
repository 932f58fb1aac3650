"""Harmonic templates from isolated notes or from labelled pieces, and their PCA basis."""

from collections.abc import Iterable

import numpy as np
from scipy.ndimage import uniform_filter1d
from sklearn.decomposition import PCA

from amtflow.core.errors import InputError
from amtflow.core.notes import Notes
from amtflow.core.pitch import KEYS, LOWEST_KEY
from amtflow.core.signals.pitch_spectrogram import BINS_PER_KEY, PitchSpectrogram, to_magnitude
from amtflow.dsp.templates import Templates

_AFTER_ATTACK_S = (0.04, 0.13)
_BEFORE_ATTACK_S = 0.065
_ENVELOPE_SHARE, _ENVELOPE_BINS = 0.75, 19
_UPDATES = 30
_PRIOR_NOTES = 3.0  # the old template counts as this many notes of its key


def with_basis(spectra: np.ndarray, power: float) -> Templates:
    spectra = (spectra / np.linalg.norm(spectra, axis=1, keepdims=True)).astype(np.float32)
    # Low keys all look alike in their smooth envelope. Taking most of it off leaves the partials, which differ.
    identity = np.eye(spectra.shape[1], dtype=np.float32)
    sharpen = identity - _ENVELOPE_SHARE * uniform_filter1d(identity, _ENVELOPE_BINS, axis=0, mode="nearest")
    sharp = spectra @ sharpen
    sharp /= np.linalg.norm(sharp, axis=1, keepdims=True)
    # Mirrored about the origin, so that the projection is linear and a chord is still the sum of its notes.
    pca = PCA(KEYS, svd_solver="full").fit(np.vstack([sharp, -sharp]))
    return Templates(spectra, pca.components_ @ sharpen.T, np.cumsum(pca.explained_variance_ratio_), power)


def note_spectra(notes: Iterable[tuple[int, PitchSpectrogram]], power: float) -> np.ndarray:
    """Average each key's notes just after the attack. A missing key gets its neighbours', moved to its pitch."""
    heard: dict[int, list[np.ndarray]] = {}
    for pitch, frames in notes:
        first, last = (round(seconds / frames.hop_s) for seconds in _AFTER_ATTACK_S)
        levels = frames.fine[min(first, len(frames.fine) - 1) : last + 1]
        spectrum = to_magnitude(levels, power, reference=levels.max()).mean(axis=0)
        heard.setdefault(pitch - LOWEST_KEY, []).append(spectrum / np.linalg.norm(spectrum))
    if not heard:
        raise InputError("there are no notes to learn from. Give recordings of single notes.")
    rows = []
    for key in range(KEYS):
        distance = min(abs(known - key) for known in heard)
        nearest = [known for known in heard if abs(known - key) == distance]
        rows.append(np.mean([_moved(np.mean(heard[known], axis=0), key - known) for known in nearest], axis=0))
    return np.array(rows) + 1e-6


def refit_spectra(templates: Templates, pieces: Iterable[tuple[PitchSpectrogram, Notes]]) -> np.ndarray:
    """Fit the spectrum's rise at each chord with only the labelled keys, by multiplicative updates of both factors."""
    rises, chords = [], []
    for frames, notes in pieces:
        notes = notes[(notes.pitch >= LOWEST_KEY) & (notes.pitch < LOWEST_KEY + KEYS)]
        times = notes.onset[np.diff(notes.onset, prepend=-1) > 0.03]
        after, before = (
            to_magnitude(frames.fine.take(np.rint(at / frames.hop_s).astype(int), axis=0, mode="clip"), templates.power)
            for at in (times + _AFTER_ATTACK_S[0], times - _BEFORE_ATTACK_S)
        )
        rise = np.maximum(after - before, 0)
        rises.append(rise / (np.linalg.norm(rise, axis=1, keepdims=True) + 1e-20))
        chord = np.zeros((len(times), KEYS), np.float32)
        for row, time in zip(chord, times, strict=True):
            row[notes.pitch[slice(*np.searchsorted(notes.onset, [time - 0.05, time + 0.08]))] - LOWEST_KEY] = 1
        chords.append(chord)
    anchor = np.sqrt(_PRIOR_NOTES) * 0.5
    target = np.vstack([*rises, anchor * templates.spectra])
    strength = np.vstack([*chords, anchor * np.eye(KEYS, dtype=np.float32)])
    spectra = templates.spectra + 1e-3
    for _ in range(_UPDATES):
        strength *= (target / (strength @ spectra + 1e-6)) @ spectra.T / spectra.sum(axis=1)
        spectra *= strength.T @ (target / (strength @ spectra + 1e-6)) / strength.sum(axis=0)[:, None]
    return spectra


def _moved(spectrum: np.ndarray, semitones: int) -> np.ndarray:
    bins = np.arange(len(spectrum))
    return np.interp(bins - BINS_PER_KEY * semitones, bins, spectrum, left=0, right=0)
