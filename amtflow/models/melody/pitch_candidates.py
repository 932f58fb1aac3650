"""A frame's likeliest pitches, what the spectrum shows of each, and the best path through them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from amtflow.core.signals.monophonic import DB_STEP, DualSpectrogram
from amtflow.dsp.network import DilatedNetwork

MARGIN = 16  # the frames to either side that features look at

_ROOT_MAGNITUDE = (10 ** (-np.arange(256) * DB_STEP / 40)).astype(np.float32)
_RANGE_DB = 70
_MULTIPLES = np.array([1, 2, 3, 4, 5, 6, 7, 8, 1 / 3, 1 / 2, 2 / 3, 4 / 3, 3 / 2, 5 / 2, 7 / 2, 9 / 2], np.float32)
_UPPER_MULTIPLES = np.array([9, 10, 11, 13], np.float32)
_LAGS = (-14, -7, -3, 3, 7)
_CHUNK = 400


@dataclass(frozen=True)
class Search:
    """What a pair of networks looks for.

    `among_others` is for `LeadNetworks`: more and lower candidates, and features that tell a lead from its
    accompaniment. Those are also told whether the lead may be `struck` or plucked.
    """

    among_others: bool
    struck: bool

    @property
    def candidates(self) -> int:
        return 8 if self.among_others else 6

    @property
    def lowest(self) -> int:
        return 26 if self.among_others else 31


@dataclass(frozen=True)
class Excerpt:
    """Frames with `MARGIN` more at each end. `level` is their peak in dB over the level of the music nearby."""

    bins: np.ndarray
    bands: np.ndarray
    level: np.ndarray
    bin_hz: float

    @property
    def rows(self) -> np.ndarray:
        return np.arange(MARGIN, len(self.level) - MARGIN)

    def steps(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Look up `bins`. `columns` ends with the axis of `rows`."""
        width = self.bins.shape[1]
        return self.bins.take(rows * width + np.clip(columns, 0, width - 1)).astype(np.float32)

    def loudness(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return scaled(self.level[rows] - DB_STEP * self.steps(rows, columns))

    def columns(self, pitch: np.ndarray, multiples: np.ndarray) -> np.ndarray:
        """Return the bins at multiples of each pitch, with the multiples along a new first axis."""
        return (np.multiply.outer(multiples, _hz(pitch) / self.bin_hz) + 0.5).astype(int)


def scaled(level_db: np.ndarray) -> np.ndarray:
    """Bring levels into the range that suits a network."""
    return np.maximum(level_db, -_RANGE_DB) / 20 + 1.5


def relative_level(spectra: DualSpectrogram) -> np.ndarray:
    """Return each frame's peak over the greatest within two seconds, which a long rest lowers by at most 20 dB."""
    size = 10
    blocks = np.pad(spectra.peak_db, (0, -len(spectra.peak_db) % size), "edge").reshape(-1, size)
    sustained = np.median(blocks, axis=1)
    nearby = sliding_window_view(np.pad(sustained, 24, "edge"), 41).max(axis=1)
    nearby = sliding_window_view(np.maximum(nearby, sustained.max() - 20), 9).mean(axis=1)
    reference = np.interp(np.arange(len(spectra.peak_db)) / size - 0.5, np.arange(len(nearby)), nearby)
    return np.minimum(spectra.peak_db - reference, 20).astype(np.float32)


def excerpt(spectra: DualSpectrogram, level: np.ndarray, start: int, stop: int) -> Excerpt:
    rows = np.clip(np.arange(start - MARGIN, stop + MARGIN), 0, len(level) - 1)
    return Excerpt(spectra.bins[rows], spectra.bands[rows], level[rows], spectra.bin_hz)


def described_candidates(spectra: DualSpectrogram, search: Search) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield pitches shaped (candidates, frames) and features shaped (features, candidates, frames), chunk by chunk."""
    level = relative_level(spectra)
    for start in range(0, len(level), _CHUNK):
        part = excerpt(spectra, level, start, min(start + _CHUNK, len(level)))
        rows = part.rows
        salience = _salience(part, search.lowest)
        place, pitch = _summits(salience[rows], search)
        pitch = _refined(part, rows, pitch)
        columns = part.columns(pitch, _MULTIPLES)
        now = part.loudness(rows, columns)
        share = salience / (salience.max(axis=1, keepdims=True) + 1e-3)
        features = [
            now,
            *(2 * (part.loudness(rows + lag, columns[:4]) - now[:4]) for lag in _LAGS),
            *(part.loudness(rows, columns[:2] + side) - now[:2] for side in (-3, 3)),
            [2 * share[rows + lag, place] - 1 for lag in (0, *_LAGS)],
            [np.broadcast_to(scaled(part.level[rows + lag]), pitch.shape) for lag in (0, *_LAGS)],
            [salience[rows, place], (pitch - 66) / 18],
        ]
        if search.among_others:
            # A struck string holds its pitch exactly and fades, where a voice wavers and goes on.
            moves = np.array([_refined(part, rows + lag, pitch) - pitch for lag in (-4, 4)])
            features += [
                *(2 * np.tanh(3 * moves), 2 * np.tanh(15 * np.abs(moves)) - 1),
                2 * (part.loudness(rows + 14, columns[:4]) - now[:4]),
                *(part.loudness(rows, columns[2:5] + side) - now[2:5] for side in (-2, 2)),
                part.loudness(rows, part.columns(pitch, _UPPER_MULTIPLES)),
                [2 * share[rows + 14, place] - 1, np.full(pitch.shape, 2.0 * search.struck - 1)],
            ]
        yield pitch, np.concatenate(features, dtype=np.float32)


def follow_pitch(spectra: DualSpectrogram, network: DilatedNetwork, search: Search, *, jump_cost: float) -> np.ndarray:
    """Return three rows: the pitch on the best path through the candidates, the belief in it, and that in its rival."""
    pitches, beliefs = [], []
    for pitch, features in described_candidates(spectra, search):
        pitches.append(pitch.T)
        beliefs.append(network(features.reshape(len(features), -1).T).reshape(pitch.shape).T)
    pitch, belief = np.concatenate(pitches), np.concatenate(beliefs)
    belief[spectra.rms == 0] = 0
    chosen = np.arange(len(pitch)), best_path(pitch, -np.log(belief + 0.01), jump_cost)
    rival = (belief * (np.abs(pitch - pitch[chosen][:, None]) > 0.7)).max(axis=1)
    return np.array([pitch[chosen], belief[chosen], rival])


def best_path(pitch: np.ndarray, cost: np.ndarray, jump_cost: float) -> np.ndarray:
    """Choose a column in each row (Viterbi). A move pays `jump_cost` in full from two semitones on."""
    total, choices = np.zeros(pitch.shape[1]), np.arange(pitch.shape[1])
    back = np.empty(pitch.shape, np.int8)
    for start in range(0, len(pitch), _CHUNK):
        rows = np.arange(start, min(start + _CHUNK, len(pitch)))
        distance = np.abs(pitch[rows, :, None] - pitch[np.maximum(rows - 1, 0), None, :])
        moves = (jump_cost * np.minimum(distance / 2, 1) + cost[rows, :, None]).astype(float)
        for row, move in enumerate(moves, start):
            move += total
            back[row] = best = move.argmin(axis=1)
            total = move[choices, best]
    path = [int(total.argmin())]
    for row in range(len(pitch) - 1, 0, -1):
        path.append(back.item(row, path[-1]))
    return np.array(path[::-1])


def _hz(pitch: np.ndarray) -> np.ndarray:
    return 440 * np.exp2((pitch - 69) / 12)


def pitch_grid(lowest: int) -> np.ndarray:
    return np.arange(lowest, 108, 1 / 3)


@cache
def combs(bins: int, bin_hz: float, lowest: int) -> np.ndarray:
    """Return a comb for each pitch of the grid, with a tooth at each harmonic and a trough around it."""
    hz, f0 = np.arange(bins)[:, None] * bin_hz, _hz(pitch_grid(lowest))
    number = np.maximum(np.rint(hz / f0), 1)
    width = np.maximum(0.6 * bin_hz, 0.011 * hz)
    tooth = np.exp(-0.5 * ((hz - number * f0) / width) ** 2) / np.sqrt(width / bin_hz)
    trough = 0.7 * np.sqrt(2 * np.pi * width * bin_hz) / f0 * (hz > f0 / 2)
    return ((tooth - trough) * number**-0.6 * (number <= 12) / 3).astype(np.float32)


def _salience(part: Excerpt, lowest: int) -> np.ndarray:
    """Comb the spectrum, less a share of what was there before, so that a new note stands out of the echoes."""
    root = _ROOT_MAGNITUDE.take(part.bins)
    before = root[:-8] * 10 ** (np.minimum(part.level[:-8] - part.level[8:], 60)[:, None] / 40)
    root[8:] -= 0.4 * np.minimum(root[8:], before)
    return root @ combs(root.shape[1], part.bin_hz, lowest)


def _summits(salience: np.ndarray, search: Search) -> tuple[np.ndarray, np.ndarray]:
    """Return the highest local maxima, as places on the grid and as interpolated pitches."""
    inner, rows = salience[:, 1:-1], np.arange(len(salience))
    height = (inner + 1) * ((inner > salience[:, :-2]) & (inner >= salience[:, 2:]))
    place = np.empty((search.candidates, len(rows)), int)
    for rank in range(search.candidates):
        place[rank] = height.argmax(axis=1)
        height[rows, place[rank]] = 0
    place += 1
    shift = _vertex(*(salience[rows, place + side] for side in (-1, 0, 1)))
    return place, (pitch_grid(search.lowest)[place] + shift / 3).astype(np.float32)


def _refined(part: Excerpt, rows: np.ndarray, pitch: np.ndarray) -> np.ndarray:
    """Average what the first harmonics' own peaks say of each pitch, the strong ones counting most."""
    number = _MULTIPLES[:5]
    column = part.columns(pitch, number)
    left, middle, right = (part.steps(rows, column + side) for side in (-1, 0, 1))
    column += (right < np.minimum(left, middle)).astype(int) - (left < np.minimum(right, middle))
    left, middle, right = (part.steps(rows, column + side) for side in (-1, 0, 1))
    below, above = (np.exp((middle - side) * (DB_STEP / 8.686)) for side in (left, right))
    found = np.maximum(column.astype(np.float32) + 2 * (above - below) / (below + 2 + above), 0.5)  # exact for Hann
    error = 12 * np.log2(found * part.bin_hz / np.multiply.outer(number, _hz(pitch)))
    weight = np.exp(middle * (-DB_STEP / 6)) * number[:, None, None]
    weight *= (np.abs(error) < 0.7) & (middle <= np.minimum(left, right)) & (column < part.bins.shape[1] - 1)
    return pitch + (weight * error).sum(axis=0) / (weight.sum(axis=0) + 1e-6)


def _vertex(left: np.ndarray, middle: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Return where the parabola through three values peaks, relative to the middle one."""
    return np.clip(0.5 * (right - left) / np.maximum(2 * middle - left - right, 1e-6), -0.5, 0.5)
