"""Naming each note by its passing key, its chord's root and its resolution. Distances and costs are in fifths."""

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.score import Key
from amtflow.dsp.sequences import sticky_path
from amtflow.notate.grid.timeline import Timeline
from amtflow.notate.tonality.profiles import DEGREE, LOG_PROFILE, LOG_VISITS, SIGNATURE, chroma, key_number, nearest

SPELLABLE = -15, 19  # from F double flat to B double sharp

_PASSING_KEY_COST = 4.0  # in log probability, for a change: a foreign note or two bring none, and a bar of them does
_HOME_WEIGHT = 0.08  # for each note, of how usual it is for a piece to visit that key
_CENTRES = 2.1, 3.6  # the middle of the notes that a major and a minor key use, above the signature
_FLATWARD = 0.1  # which settles a tie between two signatures
# How much each semitone above a note speaks for that note as the chord's root.
_CHORD_TONES = np.array([1, -1, -0.6, 0.5, 0.6, -0.6, -0.1, 0.7, -0.7, -0.4, 0.3, -0.7])
_ROOT_COSTS = 0.2, 0.4  # in those units, for a new root at a bar line and within a bar
_ROOT_BELOW_KEY, _CHORD_ABOVE_ROOT = (
    0.5,
    1.5,
)  # roots lie on the flat side of a key, and a chord on the sharp side of its root
_CHORD_WEIGHT = 0.25  # of the distance from the chord, against that from the key
_LEADING_BONUS = 4.0  # for being a letter away from the note, a semitone off, that follows
_GRACE_BONUS = 9.0  # the same for a grace note, which is hardly ever on its main note's line
_SIGNATURE_BONUS = 2.0  # for needing no accidental
_SINGLE_SIGNS, _DOUBLE_SIGN_COST = (-8, 12), 1.5  # from F flat to B sharp, and the cost of going beyond


def spell(notes: Notes, start: np.ndarray, timeline: Timeline, keys: list[Key], grace: np.ndarray) -> np.ndarray:
    """Return each note's place on the line of fifths."""
    pitch, beat, bar = notes.pitch, timeline.beat_of(start), timeline.bar_of(timeline.beats[:-1])
    signature = np.array([key.fifths for key in keys])[bar]
    home = np.array([key_number(key) for key in keys])[bar]
    weights = chroma(beat, notes, len(bar))
    homeward = _HOME_WEIGHT * weights.sum(axis=1, keepdims=True) * LOG_VISITS[home]
    passing = sticky_path(weights @ LOG_PROFILE + homeward, _PASSING_KEY_COST)
    centre = (nearest(7 * SIGNATURE[passing], signature - _FLATWARD) + np.take(_CENTRES, passing // 12))[beat]

    changes = np.where(np.isin(timeline.beats[:-1], timeline.bars), *_ROOT_COSTS)
    root = nearest(sticky_path(weights @ _CHORD_TONES[DEGREE[:, :12]], changes)[beat], centre - _ROOT_BELOW_KEY)
    options = nearest(pitch, centre)[:, None] + np.array([0, -12, 12])
    cost = np.abs(options - centre[:, None]) + _CHORD_WEIGHT * np.abs(options - root[:, None] - _CHORD_ABOVE_ROOT)
    for semitone in (1, -1):
        resolves = _followed_by(pitch, start, grace, semitone)[:, None]
        cost -= np.where(grace, _GRACE_BONUS, _LEADING_BONUS)[:, None] * (
            resolves & (options == nearest(pitch + semitone, centre)[:, None] + 5 * semitone)
        )
    cost += _DOUBLE_SIGN_COST * (options != options.clip(*_SINGLE_SIGNS))
    cost -= _SIGNATURE_BONUS * (np.abs(options - signature[beat, None] - 2) <= 3)
    cost[options != options.clip(*SPELLABLE)] = np.inf
    return options[np.arange(len(pitch)), cost.argmin(axis=1)]


def _followed_by(pitch: np.ndarray, start: np.ndarray, grace: np.ndarray, interval: int) -> np.ndarray:
    """Whether the pitch this far away is struck at one of the next two onsets, or is a grace note's main note."""
    onset = np.unique(start, return_inverse=True)[1]
    struck = onset * 256 + pitch
    at_once, *later = (np.isin(struck + 256 * ahead + interval, struck[~grace]) for ahead in range(3))
    return np.where(grace, at_once, np.any(later, axis=0))
