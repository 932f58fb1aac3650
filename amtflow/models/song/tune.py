"""From a song's cues to its sung notes, and to the accompaniment without them."""

from itertools import pairwise

import numpy as np

from amtflow.core.monophonic import runs
from amtflow.core.notes import Notes
from amtflow.core.pitch import db_to_velocity
from amtflow.dsp.sequences import shifted, sticky_path
from amtflow.models.song.cues import SongCues
from amtflow.models.song.stored import LOWEST_SUNG

_LEAST_SHARE = 1e-3  # of a key in one step, so that no single step rules it out
_CHANGE_COST = 5.0  # in log probability, of another key where nothing else suggests an onset
_SHORTEST = 3  # steps
_UNANNOUNCED = 6  # steps that a tone must last to be a note, if it fades in without an onset
_LOUDEST_DB = -3
_MOST_CENTS = 45  # a note that is sung further off still keeps its name
_VOICE_PARTIALS = np.array([0, 12, 19, 24, 28])
_TOGETHER_S = 0.04


def sung_notes(cues: SongCues, *, threshold: float, held_threshold: float, key_weight: float, delay_s: float) -> Notes:
    """Begin a note at each onset peak over `threshold`, and wherever the best path through the keys moves."""
    evidence = np.log(cues.meant.astype(np.float32) + _LEAST_SHARE) * cues.held[:, None]
    belief = cues.onset + 0.5 * np.maximum(shifted(cues.onset, -1), shifted(cues.onset, 1))
    peak = (cues.onset > shifted(cues.onset, -1)) & (cues.onset >= shifted(cues.onset, 1))
    peak[0] = cues.onset[0] >= cues.onset[:2].max()
    cost = np.where(peak, _CHANGE_COST * (1 - belief / threshold).clip(0), 2 * _CHANGE_COST)
    moves = np.diff(sticky_path(evidence, cost + _CHANGE_COST), prepend=-1) != 0
    starts = np.flatnonzero((peak & (belief > threshold)) | moves)
    spans = [
        span
        for start, limit in pairwise([*starts, len(peak)])
        for span in _held(cues.held > held_threshold, start, limit)
    ]
    if not spans:
        return Notes.of()
    scores = np.array([evidence[first:end].sum(axis=0) / np.sqrt(end - first) for first, end in spans])
    keys = (scores + key_weight * _scale_prior(scores.argmax(axis=1), scores.shape[1])).argmax(axis=1)
    pitch = LOWEST_SUNG + keys
    first, end = np.array(spans).T
    sung, level_db, sure = (
        np.array([np.median(curve[start:stop]) for start, stop in spans])
        for curve in (cues.pitch, cues.level_db, cues.held)
    )
    before, at, after = (shifted(cues.onset, by)[first] for by in (-1, 0, 1))
    onset = (first + peak[first] * (after - before) / (before + at + after + 1e-6)) * cues.hop_s + delay_s
    offset = np.minimum((end - 0.5) * cues.hop_s + delay_s, np.r_[onset[1:], cues.duration_s])
    return Notes.of(
        onset,
        offset,
        pitch,
        velocity=db_to_velocity(level_db - level_db.max() + _LOUDEST_DB),
        cents=np.clip(cues.tuning_cents + 100 * (sung - pitch), -_MOST_CENTS, _MOST_CENTS),
        confidence=sure * np.clip(belief[first] + 0.5 * moves[first], 0.3, 1),
    )


def without_voice(notes: Notes, cues: SongCues) -> Notes:
    """Drop the notes that lie on one of the voice's partials, unless they are struck with others that do not."""
    if not len(notes):
        return notes
    lags = np.arange(1, 6)
    steps = np.minimum(np.rint(notes.onset / cues.hop_s).astype(int)[:, None] + lags, len(cues.held) - 1)
    distance = np.abs(notes.pitch[:, None, None] - cues.pitch[steps][..., None] - _VOICE_PARTIALS)
    near = (distance < 0.8) & (cues.held[steps] > 0.3)[..., None]
    sung, doubted = (near[..., :partials].any(axis=2).sum(axis=1) >= 2 for partials in (1, None))
    others = notes.onset[~doubted]
    chord = np.searchsorted(others, notes.onset + _TOGETHER_S) > np.searchsorted(others, notes.onset - _TOGETHER_S)
    begins = cues.onset[np.maximum(steps - 3, 0)].max(axis=1) > 0.2
    return notes[~doubted | (chord & ~(sung & begins))]


def _held(held: np.ndarray, start: int, limit: int) -> list[tuple[int, int]]:
    """Return the notes between two onsets: the one that the first begins, and any long tone after a rest."""
    spans = [(start, start)]
    for first, end in (start + runs(held[start:limit])).tolist():
        if first - spans[-1][1] <= _SHORTEST:
            spans[-1] = (spans[-1][0], end)
        elif end - first >= _UNANNOUNCED:
            spans.append((first, end))
    return [(first, end) for first, end in spans if end - first >= _SHORTEST]


def _scale_prior(keys: np.ndarray, count: int) -> np.ndarray:
    """Return for each note the log share of each key's pitch class among the notes around it."""
    classes = np.eye(12)[keys % 12]
    window = np.exp(-np.abs(np.arange(-120, 121)) / 40) * (np.arange(-120, 121) != 0)
    near = np.column_stack([np.convolve(column, window)[120:-120] for column in classes.T])
    return np.log(near + 1)[:, np.arange(count) % 12]
