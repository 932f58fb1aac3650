"""Written lengths. Players cut notes short and hold them over, so the release is only one clue among several.

Each note has a row of candidate ends: its staff's next onsets, the next beats, and plain values. A network scores them.
"""

from dataclasses import dataclass

import numpy as np

from amtflow.core.rhythm.ticks import QUARTER
from amtflow.dsp.logistic import log_softmax
from amtflow.dsp.network import DilatedNetwork
from amtflow.dsp.sequences import shifted

_LATER_ONSETS = 8
_SECOND_VOICE_COST = 0.7  # in log probability, for holding a note past the next onset of its staff
_UNSURE_COST = 6.0  # more for that, in a note of no confidence
_CUTTING_COST = 4.0  # times the log of how much longer a note was held than its length and two more bars
_CHUNK = 4096  # notes scored at a time


@dataclass(frozen=True, eq=False)
class Placed:
    """Notes whose starts are settled. Every field has an entry for each note, and times are ticks."""

    start: np.ndarray
    pitch: np.ndarray
    staff: np.ndarray
    played: np.ndarray  # from the key's strike to its release
    pedalled: np.ndarray  # to the end of its sound
    in_bar: np.ndarray
    bar: np.ndarray  # the bar's length
    beat: np.ndarray  # the beat's length
    compound: np.ndarray
    tick_s: np.ndarray


def candidate_lengths(notes: Placed) -> tuple[np.ndarray, np.ndarray]:
    """Return (notes, candidates) lengths in ticks, where 0 is no candidate, and a row of features for each."""
    parts = [_on_staff(notes, np.flatnonzero(notes.staff == staff)) for staff in np.unique(notes.staff)]
    back = np.argsort(np.argsort(notes.staff, kind="stable"))
    lengths, features = (np.concatenate(arrays)[back] for arrays in zip(*parts, strict=True))
    return lengths, features


def _on_staff(notes: Placed, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    start, pitch, played, pedalled, in_bar, bar, beat, compound, tick_s = (
        getattr(notes, name)[rows, None]
        for name in ("start", "pitch", "played", "pedalled", "in_bar", "bar", "beat", "compound", "tick_s")
    )
    times, chord = np.unique(start[:, 0], return_inverse=True)
    size = np.bincount(chord)
    sounding = np.zeros((len(times) + 1, 128), bool)
    sounding[chord, pitch[:, 0]] = True
    keys = np.arange(128, dtype=np.int16)
    below = np.maximum.accumulate(np.where(sounding, keys, -128), axis=1)
    above = np.minimum.accumulate(np.where(sounding, keys, 256)[:, ::-1], axis=1)[:, ::-1]
    distance = np.minimum(np.minimum(keys - below, above - keys), 24)
    longest, mean_held = np.zeros(len(times)), np.bincount(chord, np.log(played[:, 0])) / size
    np.maximum.at(longest, chord, played[:, 0])

    times = np.r_[times, times[-1] + 8 * beat.max()]
    later = np.minimum(chord[:, None] + np.arange(1, _LATER_ONSETS + 1), len(times) - 1)
    gaps, part = times[later] - start, beat // (2 + compound)
    gap = gaps[:, :1]
    plain = [part // 2, part, 2 * part, 2 * beat, gap // 2 * (gap % 2 == 0), beat - in_bar % beat, bar - in_bar]
    surely_held = np.maximum(played * 0.95, played - beat / 2)
    releases = [np.ceil((in_bar + surely_held) / unit) * unit - in_bar for unit in (part, beat)]
    releases += [np.rint((in_bar + held) / beat) * beat - in_bar for held in (played, pedalled)]
    lengths = np.sort(np.concatenate([gaps[:, :6], gaps[:, 7:], *plain, *releases], axis=1).clip(0).astype(int), axis=1)
    lengths[:, 1:][np.diff(lengths, axis=1) == 0] = 0

    length = np.maximum(lengths, 1)
    end, end_in_bar = start + length, in_bar + length
    reached = np.minimum(np.searchsorted(times, end), len(times) - 1)
    meets, passed = times[reached] == end, reached - chord[:, None] - 1
    nearest_so_far = np.minimum.accumulate(distance[later, pitch], axis=1)
    nearest_passed = np.where(passed > 0, np.take_along_axis(nearest_so_far, np.clip(passed - 1, 0, 7), axis=1), 24)
    fill, beats = np.log(played / length), length / beat
    usual_fill = np.log(np.exp(mean_held) / np.diff(times)).clip(-2, 1)
    columns = [
        *(fill, np.tanh(4 * fill), np.log(pedalled / length), np.tanh((played - length) * tick_s / 0.15)),
        *(mean_held[chord, None] - np.log(length), np.log(longest[chord, None] / played)),
        *(np.log(beats), np.log(length * tick_s) + 1.2, np.log(played * tick_s) + 1.6, np.log(length / gap)),
        *(meets, passed == 0, passed == 1, np.log1p(passed.clip(0)), np.isin(end, notes.start)),
        *(np.log1p(distance[reached, pitch]) * meets, np.log1p(nearest_passed) - 2, nearest_passed == 0),
        *(np.log1p(distance[later[:, :1], pitch]), np.log(np.r_[size, 1][reached]) * meets, np.log(size)[chord, None]),
        *(np.log(np.diff(times, prepend=times[0] - beat[0])[chord, None] / length), np.log(gap / beat)),
        *(shifted(usual_fill, by)[chord, None] for by in (-2, -1, 1, 2)),
        *(position % unit == 0 for position in (in_bar, end_in_bar) for unit in (bar, beat, part, part // 2)),
        *(end_in_bar > bar, end_in_bar > in_bar - in_bar % beat + beat, in_bar % length == 0),
        *(np.log2(value) % 1 == 0 for value in (length / part, length / part / 3, length / part * 3)),
        *(below[chord[:, None], 127] == pitch, above[chord[:, None], 0] == pitch, notes.staff[rows, None], compound),
    ]
    features = np.empty((*lengths.shape, len(columns)), np.float32)
    for index, column in enumerate(columns):
        features[..., index] = column
    return lengths, np.clip(features, -4, 4)


def likely_lengths(notes: Placed, network: DilatedNetwork, confidence: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each note's candidate lengths, and their log probabilities. An unsure note has little say."""
    lengths, features = candidate_lengths(notes)
    chunks = (features[at : at + _CHUNK] for at in range(0, len(features), _CHUNK))
    logits = np.concatenate([network.logits(chunk)[..., 0] for chunk in chunks])
    # A note that was held far longer than any in the training data must not be cut to a plain value.
    logits -= _CUTTING_COST * np.maximum(np.log(notes.played[:, None] / (lengths + 2 * notes.bar[:, None])), 0)
    logits -= (_SECOND_VOICE_COST + _UNSURE_COST * (1 - confidence[:, None])) * (lengths > _gaps(notes)[:, None])
    logits *= confidence[:, None].clip(0.1) ** 2
    return lengths, log_softmax(np.where(lengths > 0, logits, -np.inf))


def stated_lengths(notes: Placed) -> tuple[np.ndarray, np.ndarray]:
    """Return the same for notes from a sequencer, which plays each for its whole length or a little less."""
    units = np.array([QUARTER, 24, 16, 12, 8, 6, 3])
    ends = np.ceil((notes.in_bar + notes.played * 0.97)[:, None] / units) * units
    lengths = np.c_[_gaps(notes), ends - notes.in_bar[:, None]].astype(int)
    fill = np.log(notes.played[:, None] / lengths)
    return lengths, -np.abs(fill) * np.where(fill > 0, 40, 20) - [0, 3, 4, 7, 6, 9, 8, 12]


def _gaps(notes: Placed) -> np.ndarray:
    """Return the ticks from each note to the next onset of its staff, which are very many for the last."""
    gap = np.zeros(len(notes.start), int)
    for staff in np.unique(notes.staff):
        starts = notes.start[notes.staff == staff]
        times = np.r_[np.unique(starts), starts.max() + 10**9]
        gap[notes.staff == staff] = times[np.searchsorted(times, starts) + 1] - starts
    return gap
