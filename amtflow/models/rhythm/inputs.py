"""What the network sees of each onset: what a listener could tell from it, and what is given.

Columns are of about unit size. The numbers here set the spans that are looked at, and the columns' scales. A stored
network was trained on exactly these.
"""

from collections.abc import Sequence

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.rhythm.onsets import Onsets
from amtflow.core.rhythm.ticks import QUARTER
from amtflow.dsp.sequences import local_mean, running_median, shifted, window_sum
from amtflow.models.rhythm.given import Given, Phase
from amtflow.models.rhythm.shapes import SHAPES

_SCALES = np.array([np.roll([1, 0, 0.8, 0, 1, 0.8, 0, 0.9, 0.15, 1, 0, 0.8], keynote) for keynote in range(12)])


def onset_features(notes: Notes, onsets: Onsets) -> np.ndarray:
    """Return a row for each onset."""
    accents = _accents(notes, onsets)
    salience = sum(accent - local_mean(accent, 8) for accent in accents[:3])
    columns = [
        *_timing(onsets.seconds),
        *_articulation(notes, onsets),
        *accents,
        *(accent - local_mean(accent, 6) for accent in accents),
        *_contour(notes, onsets),
        *_harmony(notes, onsets),
        *_pedalling(notes, onsets),
        *_repeats(notes, onsets, np.asarray(salience)),
        *_pulses(onsets.seconds, np.maximum(1 + np.asarray(salience) / 2, 0.2)),
    ]
    return np.clip(np.array(columns, np.float32).T, -4, 4)


def given_features(seconds: np.ndarray, given: Given) -> np.ndarray:
    """Return further columns, which are zero where nothing is given."""
    zeros, step_s = np.zeros(len(seconds)), np.diff(seconds, prepend=seconds[0]).clip(0.02)
    columns = [zeros + 2 * (given.shape == shape) for shape in SHAPES]
    pulses, near = step_s / (given.pulse_s or 1), np.exp(-(seconds - seconds[0]) / 4)
    by_tempo = [zeros + 2, zeros + 2 * np.log(given.pulse_s or 1), np.log(pulses), *_waves(pulses, (1, 2, 3, 4))]
    columns += [column * (given.pulse_s is not None) for column in by_tempo]
    quarters = zeros + (given.pickup or 0) / QUARTER
    by_pickup = [near, near * quarters, *(np.arange(len(seconds)) == 0) * np.array(_waves(quarters, (1, 1 / 2, 1 / 4)))]
    columns += [2 * column * (given.pickup is not None) for column in by_pickup]
    for taps_s, harmonics in ((given.bars_s, (1, 2, 3, 4, 6, 8)), (given.beats_s, (1, 2, 3, 4))):
        known, share, interval_s = Phase.of(seconds, taps_s)
        nearest_s = (share - np.rint(share)) * interval_s
        by_taps = [zeros + 2, np.log(interval_s), np.log(step_s / interval_s), 3 * np.exp(-((nearest_s / 0.08) ** 2))]
        columns += [column * known for column in (*by_taps, *_waves(share, harmonics))]
    return np.clip(np.array(columns, np.float32).T, -4, 4)


def _timing(seconds: np.ndarray) -> list[np.ndarray]:
    gaps = np.log(np.clip(np.r_[4, np.diff(seconds), 4], 0.02, 4))
    before, after = gaps[:-1], gaps[1:]
    ratio, usual = after - before, running_median(before, 8)
    return [
        before + 1.6,
        after + 1.6,
        ratio,
        np.tanh(5 * ratio),
        after - local_mean(after, 4),
        local_mean(after, 24) + 1.6,
        np.exp(-np.exp(before) / 0.06) * 3,
        np.arange(len(seconds)) == 0,
        np.arange(len(seconds)) == len(seconds) - 1,
        *_waves(before / np.log(2), (0.5, 1)),
        *_waves((before - usual) / np.log(2), (1, 2, 3)),
        *_waves((after - usual) / np.log(2), (1, 2)),
        before - usual,
        *(np.exp(-(((ratio - centre) / 0.2) ** 2)) for centre in np.log([1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 1.5, 2, 3, 4])),
    ]


def _waves(turns: np.ndarray, harmonics: Sequence[float]) -> list[np.ndarray]:
    return [wave(2 * np.pi * harmonic * turns) for harmonic in harmonics for wave in (np.cos, np.sin)]


def _articulation(notes: Notes, onsets: Onsets) -> list[np.ndarray]:
    """A breath ends a phrase. A note of low confidence may be no note."""
    ends = np.maximum.accumulate(onsets.greatest(notes.offset))
    step_s = np.diff(onsets.seconds, append=ends[-1] + 0.1).clip(0.02)
    silence_s = (onsets.seconds + step_s - ends).clip(0)
    return [
        np.log1p(silence_s / 0.1),
        3 * silence_s / step_s,
        np.log(onsets.greatest(notes.duration) / step_s).clip(-2, 2),
        4 * (1 - onsets.greatest(notes.confidence)),
        (onsets.greatest(notes.onset) - onsets.least(notes.onset)) / 0.025,
    ]


def _accents(notes: Notes, onsets: Onsets) -> list[np.ndarray]:
    held = np.log(np.clip(notes.duration, 0.03, 6)) + 1.6
    lowest = notes.pitch == onsets.least(notes.pitch)[onsets.of_note]
    highest = notes.pitch == onsets.greatest(notes.pitch)[onsets.of_note]
    loudness = (notes.velocity - local_mean(notes.velocity, 60)) / 15
    size = onsets.total(np.ones(len(notes)))
    outlasted = np.searchsorted(onsets.seconds, onsets.greatest(notes.offset) - 0.04) - np.arange(len(onsets))
    return [
        1.5 * np.log(size),
        onsets.greatest(held),
        (60 - onsets.least(notes.pitch)) / 14,
        (onsets.greatest(notes.pitch) - 68) / 14,
        onsets.greatest(np.where(lowest, held, -9)),
        onsets.greatest(np.where(highest, held, -9)),
        onsets.greatest(loudness),
        onsets.greatest(np.where(lowest, loudness, -9)),
        np.log1p(np.maximum(onsets.first - np.searchsorted(np.sort(notes.offset), onsets.seconds + 0.05), 0)),
        np.log1p(np.maximum(outlasted, 0)),
    ]


def _contour(notes: Notes, onsets: Onsets) -> list[np.ndarray]:
    low, high = onsets.least(notes.pitch), onsets.greatest(notes.pitch)
    columns = []
    for line, outward in ((low, -1), (high, 1)):
        move = line - shifted(line, -1)
        columns += [np.tanh(move / 2), np.tanh(move / 10), move == 0, np.abs(move) == 1, np.isin(move % 12, (5, 7))]
        for way in (-1, 1):
            # How many onsets pass before the line comes near this register again.
            away = np.array([outward * (line - shifted(line, way * lag)) > 2 for lag in range(1, 13)])
            columns.append(np.log1p(np.cumprod(away, axis=0).sum(axis=0)))
    columns += [np.clip(high - shifted(high, -1), -6, 6) == leap for leap in (-6, -5, -4, -3, -2, -1, 1, 2, 3, 4, 5, 6)]
    shape = np.tanh(np.c_[low - shifted(low, -1), high - shifted(high, -1)] / 3)
    for lag in (2, 3, 4, 6, 8, 12):
        repeats = (shape * shifted(shape, lag)).sum(axis=1)
        columns += [local_mean(repeats, 12), local_mean(low == shifted(low, lag), 1)]
    return columns


def _repeats(notes: Notes, onsets: Onsets, salience: np.ndarray) -> list[np.ndarray]:
    """Figures come round after whole beats and bars, and so do accents."""
    lines = np.c_[onsets.least(notes.pitch), onsets.greatest(notes.pitch)]
    gaps = np.log(np.diff(onsets.seconds, prepend=-1).clip(0.03))
    moves = np.c_[(lines - shifted(lines, -1)) / 3, 2 * (shifted(gaps, 1) - gaps), salience - shifted(salience, -1)]
    figure, lags = np.tanh(moves).astype(np.float32), np.arange(2, 49)
    alike = np.array([np.einsum("ij,ij->i", figure, shifted(figure, lag)) for lag in lags.tolist()]).T
    index, columns = np.arange(len(onsets)), []
    for before, after in ((24, 8), (72, 48)):
        likeness = window_sum(alike, index, -before, after) / (before + after)
        likeness -= likeness.mean(axis=1, keepdims=True)
        columns += [2 * likeness[:, lags % factor == 0].mean(axis=1) for factor in (2, 3, 4, 6, 8, 9)]
        best = lags[(likeness - 0.002 * lags).argmax(axis=1)]
        echoes = np.clip(index + best * np.array([[-2], [-1], [1], [2]]), 0, len(index) - 1)
        period_s = (onsets.seconds[echoes[2]] - onsets.seconds[echoes[1]]) / 2
        columns += [likeness.max(axis=1), np.log(period_s.clip(0.1)), best % 3 == 0, salience[echoes].mean(axis=0) / 2]
    return columns + [sum(shifted(salience, lag * n) for n in (-3, -2, -1, 1, 2, 3)) / 8 for lag in (3, 4, 6, 8, 12)]


def _harmony(notes: Notes, onsets: Onsets) -> list[np.ndarray]:
    """Chords tend to change on strong beats, and cadences to close on them."""
    classes = np.eye(12)[notes.pitch % 12]
    chroma = onsets.total(classes * np.sqrt(np.minimum(notes.duration, 1))[:, None])
    bass, rows = onsets.least(notes.pitch) % 12, np.arange(len(onsets))

    def around(start: float, end: float) -> np.ndarray:
        summed = window_sum(chroma, onsets.seconds, start, end)
        return summed / np.maximum(np.linalg.norm(summed, axis=1, keepdims=True), 1e-6)

    here, columns = around(0, 1e-3), []
    for span in (0.25, 0.5, 1, 2):
        before, after = around(-span, 0), around(0, span)
        columns += [3 * (a * b).sum(axis=1) - 1.5 for a, b in ((before, after), (here, before), (here, after))]
    for profile in (around(0, 0.6), around(-8, 8)):
        columns += [3 * profile[rows, (bass + above) % 12] - 0.7 for above in (0, 7, 5, 11)]
    # Degrees of the scale, counted from the keynote of the major scale that fits the passage best.
    keynote = (around(-15, 15) @ _SCALES.T).argmax(axis=1)
    degrees = (keynote[:, None] + np.arange(12)) % 12
    columns += list(2 * here[rows[:, None], degrees].T)
    for line in (bass, onsets.greatest(notes.pitch) % 12):
        columns += list(2.0 * (degrees == line[:, None]).T)
    return [*columns, *(2 * (here * shifted(here, -lag)).sum(axis=1) for lag in (1, 2))]


def _pedalling(notes: Notes, onsets: Onsets) -> list[np.ndarray]:
    """The pedal lifts as a new chord is struck, and goes down just after it."""
    columns = []
    for moments, delay in ((notes.pedal[:, 0], 0.15), (notes.pedal[:, 1], 0.0)):
        padded, wanted = np.r_[-np.inf, np.sort(moments), np.inf], onsets.seconds + delay
        later = np.searchsorted(padded, wanted)
        columns += [2 * np.exp(-np.abs(padded[index] - wanted) / 0.12) for index in (later - 1, later)]
    return columns


def _pulses(seconds: np.ndarray, salience: np.ndarray) -> list[np.ndarray]:
    """The strongest local pulse in each of ten bands, from 0.1 to 3 s: the onset's phase, and its strength."""
    columns = []
    for periods in 0.1 * 2 ** (np.arange(80).reshape(10, 8) / 16):
        reach = max(2 * periods.mean(), 0.6)
        angle = (2 * np.pi * (seconds[:, None] / periods % 1)).astype(np.float32)
        turn = np.cos(angle) + 1j * np.sin(angle)
        summed = np.c_[turn * salience[:, None], salience]
        for _ in range(2):
            summed = window_sum(summed, seconds, -reach, reach)
        pulse = summed[:, :-1] * turn.conj() / summed[:, -1:].real
        best = pulse[np.arange(len(pulse)), np.abs(pulse).argmax(axis=1)]
        columns += [3 * best.real, 3 * best.imag, 3 * np.abs(best) - 1]
    return columns
