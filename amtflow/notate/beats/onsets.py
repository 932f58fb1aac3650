"""Notes that are struck together, and what a listener could tell from each such onset about its place in the bar."""

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.onsets import Onsets
from amtflow.dsp.logistic import log_softmax
from amtflow.dsp.network import DilatedNetwork
from amtflow.dsp.sequences import local_mean, shifted, window_sum

# The onset network's outputs, and their numbers of classes.
OUTPUTS = {
    "kind": 3,  # NEW, JOINED or ORNAMENT
    "role": 4,  # as in `ticks.hierarchy`
    "ratio": 14,  # of the written step after the onset to the step before it: RATIOS, or any other
    "level": 18,  # the seconds of the longest metrical unit that starts here, on the scale of `duration_class`
    "beat": 18,  # the seconds of a beat
    "bar": 18,  # the seconds of a bar
    "stretch": 13,  # how much longer the step to this onset took than the tempo around it says: STRETCHES
    "steady": 2,  # whether the playing around here keeps time as if to a click
}
NEW, JOINED, ORNAMENT = range(3)
RATIOS = np.array([1 / 6, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 1, 4 / 3, 3 / 2, 2, 3, 4, 6])
STRETCHES = np.array([-1, -0.6, -0.35, -0.2, -0.1, 0, 0.1, 0.2, 0.35, 0.6, 1, 1.5, 2.2])  # octaves


def duration_class(seconds: np.ndarray) -> np.ndarray:
    """Return the fractional class of a duration: half octaves from 1/32 s."""
    return np.clip(2 * np.log2(32 * seconds), 0, OUTPUTS["level"] - 1)


def ratio_class(ratio: np.ndarray) -> np.ndarray:
    match = np.abs(ratio[..., None] / RATIOS - 1) < 1e-3
    return np.where(match.any(axis=-1), match.argmax(axis=-1), len(RATIOS))


def onset_logs(notes: Notes, onsets: Onsets, network: DilatedNetwork) -> dict[str, np.ndarray]:
    """Return the log probabilities of each of `OUTPUTS`, with a row for each onset."""
    outputs = np.split(network.logits(onset_features(notes, onsets)), np.cumsum(list(OUTPUTS.values()))[:-1], axis=1)
    return dict(zip(OUTPUTS, map(log_softmax, outputs), strict=True))


def onset_features(notes: Notes, onsets: Onsets) -> np.ndarray:
    """Return a row for each onset. Columns are of about unit size.

    The numbers below set the spans that are looked at, and the columns' scales. The network is trained on them.
    """
    accents = _accents(notes, onsets)
    salience = sum(accent - local_mean(accent, 8) for accent in accents[:3])
    columns = [
        *_timing(onsets.seconds),
        *accents,
        *(accent - local_mean(accent, 6) for accent in accents),
        *_contour(notes, onsets),
        *_harmony(notes, onsets),
        *_pedalling(notes, onsets),
        *_repeats(notes, onsets, np.asarray(salience)),
        *_pulses(onsets.seconds, np.maximum(1 + np.asarray(salience) / 2, 0.2)),
    ]
    return np.clip(np.array(columns, np.float32).T, -4, 4)


def _timing(seconds: np.ndarray) -> list[np.ndarray]:
    gaps = np.log(np.clip(np.r_[4, np.diff(seconds), 4], 0.02, 4))
    before, after = gaps[:-1], gaps[1:]
    ratio = after - before
    return [
        before + 1.6,
        after + 1.6,
        ratio,
        np.tanh(5 * ratio),
        after - local_mean(after, 4),
        local_mean(after, 24) + 1.6,
        np.exp(-np.exp(before) / 0.06) * 3,
        np.arange(len(seconds)) == 0,
        *(np.exp(-(((ratio - centre) / 0.2) ** 2)) for centre in np.log([1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 1.5, 2, 3, 4])),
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
    """Chords tend to change on strong beats."""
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
    """The strongest local pulse in each half octave of periods from 0.1 s: the onset's phase, and its strength."""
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
