"""Key signatures, by a hidden Markov model over the bars. Scores and costs are log probabilities."""

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.score import Key
from amtflow.dsp.sequences import sticky_path
from amtflow.notate.grid.timeline import Timing
from amtflow.notate.tonality.profiles import DEGREE, LOG_PROFILE, LOG_VISITS, MINOR, SIGNATURE, TONIC, chroma, nearest

_CHANGE_COST = 42.0  # so high that the signature stays while the music only visits related keys
_SIGN_COST = 0.15  # for each sharp or flat: of two keys that fit alike, the plainer is the commoner
# A piece opens in its own key, mostly with its tonic chord, and ends on its tonic.
_OPENING_WEIGHT, _OPENING_NOTES = 0.4, 40
_TRIAD_WEIGHT, _TRIAD_NOTES = 0.6, 8
_FIRST_BASS_WEIGHT, _LAST_BASS_WEIGHT = 1.5, 2.0
_CLOSE = 2.0  # a second key that scores within this of the first is worth a hint
_PLAINLY_FEWER = 0.6  # a stated C major gives way to a key that leaves under this share of its accidentals
_HARPSICHORD = 36, 86  # within this compass six sharps are the habit, and on the piano six flats
_TWINNED = 5  # signatures of this many signs or more have a twin that sounds alike

_IN_TRIAD = (DEGREE == 0) | (DEGREE == 7) | (4 - MINOR == DEGREE)


def choose_keys(notes: Notes, start: np.ndarray, timing: Timing, given: Key | None) -> tuple[list[Key], list[Key]]:
    """Return each bar's key signature, and another key if that comes close."""
    timeline = timing.timeline
    if given:
        return [given] * len(timeline.metres), []
    if not (timing.stated and notes.grid and notes.grid.keys):
        return _estimated(notes, start, timing)
    positions, stated = zip(*notes.grid.keys, strict=True)
    if set(stated) == {Key()}:  # which many programs write into every file
        keys, close = _estimated(notes, start, timing)
        signature = np.array([key.fifths for key in keys])[timeline.bar_of(start)]
        foreign, foreign_to_c = (np.mean((7 * notes.pitch + 1 - fifths) % 12 > 6) for fifths in (signature, 0))
        if foreign < _PLAINLY_FEWER * foreign_to_c:
            return keys, close
    changes = timeline.ticks_at(np.interp(positions[1:], notes.grid.positions, notes.grid.seconds))
    return [stated[index] for index in np.searchsorted(changes, timeline.bars[:-1] + 1)], []


def key_name(key: Key) -> str:
    """Return the name by which `notate.key` knows it."""
    letter, alter = key.tonic
    return letter + ("", "#", "b")[alter] + "m" * (key.mode == "minor")


def _estimated(notes: Notes, start: np.ndarray, timing: Timing) -> tuple[list[Key], list[Key]]:
    timeline = timing.timeline
    bar, keys = timeline.bar_of(start), list[Key]()
    for end in [*(section.bar for section in timing.sections[1:]), len(timeline.metres)]:
        if not (own := (bar >= len(keys)) & (bar < end)).any():
            keys += [Key()] * (end - len(keys))
            continue
        scores = _scores(notes[own], start[own], bar[own] - len(keys), end - len(keys))
        keys += _signatures(sticky_path(scores, _CHANGE_COST), notes.pitch[own])
    if len(timing.sections) > 1 or len(set(keys)) > 1:
        return keys, []
    totals = scores.sum(axis=0)
    second = int(np.argsort(totals)[-2])
    close = _signatures(np.array([second]), notes.pitch) if totals.max() - totals[second] < _CLOSE else []
    return keys, close


def _scores(notes: Notes, start: np.ndarray, bar: np.ndarray, bars: int) -> np.ndarray:
    """Return how well each bar suits a piece in each of the 24 keys."""
    pitch = notes.pitch
    fits = chroma(bar, notes, bars) @ LOG_PROFILE
    scores = np.logaddexp.reduce(fits[:, None] + LOG_VISITS, axis=2)
    rank, classes = np.arange(len(pitch)), pitch[np.lexsort((pitch, start))] % 12
    scores[bar.min()] += _OPENING_WEIGHT * np.exp(-rank / _OPENING_NOTES) @ LOG_PROFILE[classes]
    scores[bar.min()] += _TRIAD_WEIGHT * np.exp(-rank / _TRIAD_NOTES) @ _IN_TRIAD[classes]
    scores[bar.min()] += _FIRST_BASS_WEIGHT * (classes[0] == TONIC)
    scores[bar.max()] += _LAST_BASS_WEIGHT * (pitch[start == start.max()].min() % 12 == TONIC)
    scores[0] -= _SIGN_COST * np.abs(SIGNATURE)
    return scores


def _signatures(path: np.ndarray, pitch: np.ndarray) -> list[Key]:
    """Of two signatures that sound alike, take the one nearer to the rest of the piece, or else the usual one."""
    early = _HARPSICHORD[0] <= pitch.min() <= pitch.max() <= _HARPSICHORD[1]
    fifths = np.where((SIGNATURE[path] == -6) & early, 6, SIGNATURE[path])
    if (certain := np.abs(fifths) < _TWINNED).any():
        nearer = nearest(7 * fifths, fifths[certain].mean() * np.ones(1))
        fifths = np.where(np.abs(nearer) <= 7, nearer, fifths)
    return [Key(sharps, "minor" if key >= 12 else "major") for sharps, key in zip(fifths.tolist(), path, strict=True)]
