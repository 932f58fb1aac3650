"""How the partials of a short excerpt behave: whether they fade or waver, and whether one pitch explains them."""

import numpy as np

from amtflow.core.signals.monophonic import DB_STEP, DualSpectrogram
from amtflow.models.melody.pitch_candidates import MARGIN, Excerpt, combs, excerpt, pitch_grid, scaled

# The network's outputs. One from version 0.1.0 has only the first six.
KINDS = ("nothing", "piano", "plucked", "parts", "line", "voice", "choir", "song", "band")
EXCERPT_S = 3
ANALYSIS = {"sample_rate": 16000, "hop": 320, "window": 1024, "short_window": 320}

_LOWEST = 31
_PEAKS = 10
_HARMONICS = np.arange(1, 11, dtype=np.float32)
_MAGNITUDE = (10 ** (-np.arange(256) * DB_STEP / 20)).astype(np.float32)


def listener_features(spectra: DualSpectrogram) -> np.ndarray:
    """Return (frames, features). Levels are relative to the excerpt's loudest frame."""
    level = (spectra.peak_db - spectra.peak_db.max()).astype(np.float32)
    part = excerpt(spectra, level, 0, len(level))
    magnitude = _MAGNITUDE.take(spectra.bins)
    bands = scaled(part.level - DB_STEP * part.bands.T.astype(np.float32))
    broad = bands.reshape(-1, 4, bands.shape[1]).mean(axis=1)
    rows = part.rows
    features = [
        [scaled(level)],
        broad[:, rows] - scaled(level),
        2 * np.tanh(2 * (broad[:, rows] - broad[:, rows - 1])),
        *_strongest_partials(part, magnitude),
        *_strongest_pitch(part, magnitude),
    ]
    return np.concatenate(features, dtype=np.float32).T


def _strongest_partials(part: Excerpt, magnitude: np.ndarray) -> list[list[np.ndarray]]:
    """Average over each frame's highest peaks how they change in level and in frequency."""
    rows, inner = part.rows, magnitude[:, 2:-2]
    peaks = inner * ((inner > magnitude[:, 1:-3]) & (inner >= magnitude[:, 3:-1]))
    columns = np.argpartition(peaks, -_PEAKS, axis=1)[:, -_PEAKS:].T + 2
    weight = np.sqrt(peaks[rows - MARGIN, columns - 2]) + 1e-6
    total = weight.sum(axis=0)
    weight /= total

    def mean(values: np.ndarray) -> np.ndarray:
        return (weight * values).sum(axis=0)

    now, place = part.loudness(rows, columns), _place(part, rows, columns)
    pitch = 12 * np.log2(place * part.bin_hz / 440)
    features = [
        [total / 3 - 1, mean(pitch) / 12, pitch.min(axis=0) / 12 + 1, 2 * np.abs(mean(np.exp(2j * np.pi * pitch)))]
    ]
    features.append([mean(now - part.loudness(rows, columns + side)) for side in (-3, 3)])
    for lag in (-6, -2, 1, 3, 8):
        change = part.loudness(rows + lag, columns) - now
        features.append(
            [2 * mean(np.tanh(size * change)) for size in (2, 15)] + [2 * mean(np.tanh(6 * np.abs(change)))]
        )
    for lag in (1, 3):
        cents = 1731 * (_place(part, rows + lag, columns) / place - 1)
        features.append([2 * mean(np.tanh(cents / 15)), *(3 * mean(np.tanh(np.abs(cents) / s)) - 1 for s in (2, 15))])
    return features


def _strongest_pitch(part: Excerpt, magnitude: np.ndarray) -> list[np.ndarray | list[np.ndarray]]:
    """Describe the best pitch's harmonics, how far stiffness stretches them, and what is left without them."""
    rows, root, comb = part.rows, np.sqrt(magnitude), combs(magnitude.shape[1], part.bin_hz, _LOWEST)
    salience = root @ comb
    pitch = pitch_grid(_LOWEST)[salience.argmax(axis=1)].astype(np.float32)
    columns = part.columns(pitch, _HARMONICS)
    nearby = np.array([part.steps(rows, columns + side) for side in (-1, 0, 1)])
    columns += nearby.argmin(axis=0) - 1
    size = _MAGNITUDE.take(nearby.min(axis=0).astype(int)) * (columns < magnitude.shape[1] - 1)
    each = _place(part, rows, columns) / _HARMONICS[:, None]
    weight = size[:5] * _HARMONICS[:5, None] + 1e-9
    spacing = (weight * each[:5]).sum(axis=0) / weight.sum(axis=0)
    stretch = np.tanh(1731 * (each / spacing - 1) / 8) * np.minimum(1, 30 * size)
    multiple = np.arange(magnitude.shape[1], dtype=np.float32) / spacing[:, None]
    other = np.abs(multiple - np.maximum(np.rint(multiple), 1)) * spacing[:, None] > 2
    left = [(spectrum * other).sum(axis=1) / spectrum.sum(axis=1) for spectrum in (magnitude, magnitude**2)]
    rival = (root * other) @ comb
    return [
        part.loudness(rows, columns) - scaled(part.level[rows]) + 1,
        2 * stretch,
        [
            (pitch - 60) / 15,
            salience.max(axis=1),
            2 * rival.max(axis=1),
            4 * left[0] - 1,
            np.log10(left[1] + 1e-3) + 1.5,
        ],
        [np.tanh(np.abs(np.diff(pitch, prepend=pitch[0])) / 2)],
    ]


def _place(part: Excerpt, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return where between the bins the peak near each column lies. It is exact for a Hann window."""
    below, middle, above = (_MAGNITUDE.take(part.steps(rows, columns + side).astype(int)) for side in (-1, 0, 1))
    return np.maximum(columns.astype(np.float32) + 2 * (above - below) / (below + 2 * middle + above), 0.5)
