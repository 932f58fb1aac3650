"""From a song's cues to its sung notes."""

from itertools import pairwise

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.pitch import db_to_velocity
from amtflow.core.signals.monophonic import runs
from amtflow.dsp.sequences import shifted, sticky_path, window_sum
from amtflow.models.song.cues import SongCues
from amtflow.models.song.stored import LOWEST_SUNG

_LEAST_SHARE = 1e-3  # of a key in one step, so that no single step rules it out
_CHANGE_COST = 5.0  # in log probability, of another key at an onset; twice as much where there is none
_SPREAD_SEMITONES, _LEAST_DWELLING = 0.6, 0.02
_MEANT_WEIGHT = 0.1  # low, since the network's steps within a note all say the same
_SCALES = np.array([np.isin((np.arange(12) - tonic) % 12, (0, 2, 4, 5, 7, 9, 11)) for tonic in range(12)])
_HABIT = 0.12  # of a pitch class's log count, beside 1 for being in the scale
_KEY_REACH = 60  # notes to either side
_SCOOP_SEMITONES, _SCOOP_STEPS, _FIRM = 4, 6, 1.1
_SHORTEST = 3  # steps
_UNANNOUNCED = 6  # steps that a tone must last to be a note, if it fades in without an onset
_LOUDEST_DB = -3
_MOST_CENTS = 45  # a note that is sung further off still keeps its name


def sung_notes(cues: SongCues, *, threshold: float, held_threshold: float, key_weight: float, delay_s: float) -> Notes:
    """Begin a note at each onset peak over `threshold`, and wherever the best path through the keys moves."""
    evidence = np.log(cues.meant.astype(np.float32) + _LEAST_SHARE) * cues.held[:, None]
    before, now, after = (shifted(cues.onset, by) for by in (-1, 0, 1))
    before[0] = 0
    peak = (now > before) & (now >= after)
    belief = peak * (now + 0.5 * np.maximum(before, after))  # one that falls between two steps is lower at both
    moves = np.diff(sticky_path(evidence, _CHANGE_COST * (2 - belief / threshold).clip(1)), prepend=-1) != 0
    edges = [*np.flatnonzero((belief > threshold) | moves), len(peak)]
    held = cues.held > held_threshold
    spans = np.array([span for start, limit in pairwise(edges) for span in _held(held, start, limit)])
    if not len(spans):
        return Notes.of()
    spans, pitch = _without_scoops(spans, _named(spans, evidence, cues.pitch, key_weight), belief)
    first, end = spans.T
    onset = (first + (peak * (after - before) / (before + now + after + 1e-6))[first]) * cues.hop_s + delay_s
    level_db = _medians(cues.level_db, spans)
    return Notes.of(
        onset,
        np.minimum((end - 0.5) * cues.hop_s + delay_s, np.r_[onset[1:], cues.duration_s]),
        pitch,
        velocity=db_to_velocity(level_db - level_db.max() + _LOUDEST_DB),
        cents=np.clip(cues.tuning_cents + 100 * (_medians(cues.pitch, spans) - pitch), -_MOST_CENTS, _MOST_CENTS),
        confidence=_medians(cues.held, spans) * np.minimum(belief[first] + 0.5 * moves[first] + 0.2, 1),
    )


def _held(held: np.ndarray, start: int, limit: int) -> list[tuple[int, int]]:
    """Return the notes between two onsets: the one that the first begins, and any long tone after a rest."""
    spans = [(start, start)]
    for first, end in (start + runs(held[start:limit])).tolist():
        if first - spans[-1][1] <= _SHORTEST:
            spans[-1] = (spans[-1][0], end)
        elif end - first >= _UNANNOUNCED:
            spans.append((first, end))
    return [(first, end) for first, end in spans if end - first >= _SHORTEST]


def _named(spans: np.ndarray, evidence: np.ndarray, sung: np.ndarray, key_weight: float) -> np.ndarray:
    """Choose each note's pitch by where the voice dwells, by the network's belief, and by the scale around it."""
    keys, rows = LOWEST_SUNG + np.arange(evidence.shape[1]), []
    for first, end in spans:
        near = np.exp(-0.5 * ((sung[first:end, None] - keys) / _SPREAD_SEMITONES) ** 2)
        dwelling = np.average(near, axis=0, weights=np.hanning(end - first + 2)[1:-1] + 0.2)
        rows.append(
            np.log(dwelling + _LEAST_DWELLING) + _MEANT_WEIGHT * evidence[first:end].sum(0) / np.sqrt(end - first)
        )
    scores = np.array(rows)
    classes = np.eye(12)[keys[scores.argmax(axis=1)] % 12]
    counts = window_sum(classes, np.arange(len(spans)), -_KEY_REACH, _KEY_REACH)
    in_scale = _SCALES[(counts @ _SCALES.T).argmax(axis=1)]
    return keys[(scores + key_weight * (in_scale + _HABIT * np.log(counts + 1))[:, keys % 12]).argmax(axis=1)]


def _without_scoops(spans: np.ndarray, pitch: np.ndarray, belief: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Join a short note to a longer one just above it, if that follows at once and with no firm onset."""
    (first, end), rise = spans.T, np.diff(pitch)
    scoop = (rise > 0) & (rise <= _SCOOP_SEMITONES) & (np.diff(first) <= _SCOOP_STEPS) & (np.diff(end - first) >= 0)
    scoop &= (first[1:] - end[:-1] <= 1) & (belief[first[1:]] < _FIRM)
    return np.column_stack([first[np.r_[True, ~scoop]], end[np.r_[~scoop, True]]]), pitch[np.r_[~scoop, True]]


def _medians(curve: np.ndarray, spans: np.ndarray) -> np.ndarray:
    return np.array([np.median(curve[first:end]) for first, end in spans])
