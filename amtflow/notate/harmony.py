"""Key signatures, passing keys, chord roots and spelling, after Temperley's models.

A spelled pitch class is its place on the line of fifths: C is 0, G is 1, F is -1 and F sharp is 6.
The 24 keys are numbered by their tonic's pitch class, with 12 added for minor.
"""

import numpy as np

from amtflow.core.logistic import log_softmax
from amtflow.core.notes import Notes
from amtflow.core.score import Key
from amtflow.notate.sequences import sticky_path
from amtflow.notate.timeline import Timeline

# How much each degree of the chromatic scale is used in major and in minor.
_PROFILES = np.array(
    [
        [19, 0.6, 13, 0.7, 16, 10, 1.5, 20, 0.8, 9, 0.8, 9],
        [19, 1.0, 12, 15, 0.9, 10, 1.3, 20, 9, 1.7, 3.5, 7],
    ]
)
# How much time a piece in major or minor spends in each key, by that key's number counted from the piece's tonic.
_VISITS = (
    {0: 45, 7: 22, 5: 4, 21: 7, 14: 4, 16: 3, 12: 3, 2: 1, 19: 1},
    {12: 45, 3: 16, 19: 10, 17: 6, 8: 5, 10: 3, 0: 2, 7: 2},
)
_TONIC, _MINOR = np.arange(24) % 12, np.arange(24) // 12
_DEGREE = (np.arange(12)[:, None] - _TONIC) % 12
_LOG_PROFILE = log_softmax(np.log(_PROFILES))[_MINOR, _DEGREE]
_LOG_VISITS = log_softmax(
    np.log([[_VISITS[h // 12].get((k - h) % 12 + k // 12 * 12, 0.15) for k in range(24)] for h in range(24)])
)
_IN_TRIAD = (_DEGREE == 0) | (_DEGREE == 7) | (4 - _MINOR == _DEGREE)
_SIGNATURE = (7 * (_TONIC + 3 * _MINOR) + 6) % 12 - 6
_CHORD_TONES = np.array([1, -1, -0.6, 0.5, 0.6, -0.6, -0.1, 0.7, -0.7, -0.4, 0.3, -0.7])

_SIGNATURE_COST, _KEY_COST, _ROOT_COST = 42.0, 4.0, 0.4
_OPENING_NOTES = 40


def find_keys(notes: Notes, start: np.ndarray, timeline: Timeline) -> list[Key]:
    """Return each bar's key signature. It stays while the music only visits related keys."""
    pitch, bar = notes.pitch, timeline.bar_of(start)
    fits = _chroma(bar, notes, len(timeline.metres)) @ _LOG_PROFILE
    scores = np.logaddexp.reduce(fits[:, None] + _LOG_VISITS, axis=2)
    # A piece opens in its own key, mostly with its tonic chord, and ends on its tonic.
    order = np.lexsort((pitch, start))
    rank, classes = np.arange(len(order)), pitch[order] % 12
    scores[bar.min()] += 0.4 * np.exp(-rank / _OPENING_NOTES) @ _LOG_PROFILE[classes]
    scores[bar.min()] += 0.6 * np.exp(-rank / 8) @ _IN_TRIAD[classes] + 1.5 * (classes[0] == _TONIC)
    scores[bar.max()] += 2.0 * (pitch[start == start.max()].min() % 12 == _TONIC)
    scores[0] -= 0.15 * np.abs(_SIGNATURE)
    path = sticky_path(scores, _SIGNATURE_COST)
    # Of two signatures that sound alike, take the one nearer to the rest of the piece.
    # Failing that, six flats are the habit of the piano, and six sharps that of music within a harpsichord's compass.
    fifths = np.where((_SIGNATURE[path] == -6) & (36 <= pitch.min() <= pitch.max() <= 86), 6, _SIGNATURE[path])
    if (certain := np.abs(fifths) < 5).any():
        nearer = _nearest(7 * fifths, fifths[certain].mean() * np.ones(1))
        fifths = np.where(np.abs(nearer) <= 7, nearer, fifths)
    return [Key(sharps, "minor" if key >= 12 else "major") for sharps, key in zip(fifths.tolist(), path, strict=True)]


def spell(notes: Notes, start: np.ndarray, timeline: Timeline, keys: list[Key]) -> np.ndarray:
    """Return each note's place on the line of fifths: near its passing key, its chord's root and its resolution."""
    pitch, beat, bar = notes.pitch, timeline.beat_of(start), timeline.bar_of(timeline.beats[:-1])
    signature = np.array([key.fifths for key in keys])[bar]
    home = np.array([(7 * key.fifths - 3) % 12 + 12 if key.mode == "minor" else 7 * key.fifths % 12 for key in keys])
    chroma = _chroma(beat, notes, len(bar))
    notes_in_beat = chroma.sum(axis=1, keepdims=True)
    passing = sticky_path(chroma @ _LOG_PROFILE + 0.08 * notes_in_beat * _LOG_VISITS[home[bar]], _KEY_COST)
    centre = (_nearest(7 * _SIGNATURE[passing], signature - 0.1) + np.where(passing >= 12, 3.6, 2.1))[beat]

    changes = np.where(np.isin(timeline.beats[:-1], timeline.bars), 0.5, 1) * _ROOT_COST
    root = _nearest(sticky_path(chroma @ _CHORD_TONES[_DEGREE[:, :12]], changes)[beat], centre - 0.5)
    options = _nearest(pitch, centre)[:, None] + np.array([0, -12, 12])
    cost = np.abs(options - centre[:, None]) + 0.25 * np.abs(options - root[:, None] - 1.5)
    for semitone in (1, -1):
        resolves = _followed_by(pitch, start, semitone)[:, None]
        cost -= 4.0 * (resolves & (options == _nearest(pitch + semitone, centre)[:, None] + 5 * semitone))
    cost += 1.5 * ((options > 12) | (options < -8)) + 99 * ((options > 19) | (options < -15))
    cost -= 2.0 * (np.abs(options - signature[beat, None] - 2) <= 3)
    return options[np.arange(len(pitch)), cost.argmin(axis=1)]


def _chroma(row: np.ndarray, notes: Notes, rows: int) -> np.ndarray:
    """Sum the weights of each row's pitch classes, so that doublings and repeats count for less and less."""
    weight = np.sqrt(np.clip(notes.duration, 0.1, 1) / 0.4)
    return np.log1p(np.bincount(row * 12 + notes.pitch % 12, weight, rows * 12).reshape(rows, 12))


def _nearest(pitch: np.ndarray, centre: np.ndarray) -> np.ndarray:
    return 7 * pitch - 12 * np.rint((7 * pitch - centre) / 12).astype(int)


def _followed_by(pitch: np.ndarray, start: np.ndarray, interval: int) -> np.ndarray:
    """Whether the pitch this far away is struck at one of the next two onsets."""
    onset = np.unique(start, return_inverse=True)[1]
    struck = onset * 256 + pitch
    return np.isin(struck + 256 + interval, struck) | np.isin(struck + 512 + interval, struck)
