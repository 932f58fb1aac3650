"""What pitch, energy and timbre do around each frame, for the network that finds the boundaries of notes."""

import numpy as np

from amtflow.core.signals.monophonic import DB_STEP
from amtflow.models.melody.pitch_candidates import MARGIN, Excerpt, Search, scaled

_MULTIPLES = np.array([1, 2, 3, 4, 5, 6, 1.5, 2.5], np.float32)
_POWER = (10 ** (-np.arange(256) * DB_STEP / 10)).astype(np.float32)


def boundary_features(part: Excerpt, path: np.ndarray, search: Search) -> np.ndarray:
    """Return (frames, features). `path`, from `follow_pitch`, covers the excerpt's frames without its margins."""
    rows = part.rows
    pitch, voiced, rival = np.pad(path, ((0, 0), (MARGIN, MARGIN)), "edge")
    bands = scaled(part.level - DB_STEP * part.bands.T.astype(np.float32))
    broad = bands.reshape(-1, 2, bands.shape[1]).mean(axis=1)
    columns = part.columns(pitch, _MULTIPLES)
    harmonics = part.loudness(rows, columns[:, rows])
    coming, going = columns[:3, rows + 5], columns[:3, rows - 5]
    features = [
        bands[:, rows],
        np.tanh(2 * (broad[:, rows + 1] - broad[:, rows - 1])) * 2,
        harmonics,
        # The rise of the coming pitch's harmonics and the fall of the last one's show a change that echoes cover.
        *(
            np.tanh(2 * (part.loudness(rows + 2, followed) - part.loudness(rows - 2, followed))) * 2
            for followed in (columns[:4, rows], coming, going)
        ),
        part.loudness(rows, coming) - part.loudness(rows + 5, coming),
        [scaled(part.level[rows]), 2 * voiced[rows] - 1, (pitch[rows] - 66) / 18 * voiced[rows]],
    ]
    for before, after in ((-1, 0), (-2, 2), (-5, 5)):
        move = pitch[rows + after] - pitch[rows + before]
        sure = 2 * np.sqrt(voiced[rows + after] * voiced[rows + before])
        features.append([sure * np.tanh(move * 4 / (after - before)), sure * np.tanh(np.abs(move) / 3)])
    # A mean over a cycle of vibrato is steady within a note, and differs between notes.
    for length in (8, MARGIN):
        weight, total = (np.convolve(curve, np.ones(length), "valid") for curve in (voiced, voiced * pitch))
        mean = total / (weight + 1e-9)
        sure = 2 * np.sqrt(weight[rows - length] * weight[rows + 1]) / length
        move = mean[rows + 1] - mean[rows - length]
        features.append([sure * np.tanh(move), sure * np.tanh(np.abs(move) / 2)])
    if search.among_others:
        power = _POWER.take(part.bins[rows]).sum(axis=1)
        own = _POWER.take(part.steps(rows, columns[:6, rows]).astype(int)).sum(axis=0)
        waver = np.tanh(12 * np.abs(pitch[rows + 1] - pitch[rows - 1]))
        features.append([4 * own / power - 1, 2 * rival[rows], 2 * waver * voiced[rows]])
        features.append([np.full(len(rows), 2.0 * search.struck - 1)])
        for lag in (-MARGIN, -9, -4, 4, 9, MARGIN):
            sure = 2 * np.sqrt(voiced[rows] * voiced[rows + lag])
            features.append([sure * np.tanh((pitch[rows + lag] - pitch[rows]) / 1.5)])
    return np.concatenate(features, dtype=np.float32).T
