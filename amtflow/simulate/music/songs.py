"""Songs to sing and play: a tune with its chords and beats, from a pop arrangement or made up."""

from dataclasses import dataclass, field

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.rhythm.beats import Beats
from amtflow.core.score import CHORD_KINDS
from amtflow.models.chords.stored import KINDS
from amtflow.simulate.music.accompaniment import CHORD
from amtflow.simulate.sampling import log_uniform, pick

_MAJOR = np.array([0, 2, 4, 5, 7, 9, 11])
# A key's chords, as semitones above its major tonic and their kind, with how often each is drawn.
_HARMONIES = {(0, 0): 6, (5, 0): 5, (7, 0): 4, (9, 1): 4, (2, 1): 2, (4, 1): 1.5, (10, 0): 1, (7, 2): 1, (4, 0): 0.6}
_HARMONIES |= {(2, 0): 0.5, (5, 1): 0.3, (3, 0): 0.3, (8, 0): 0.3, (5, 3): 0.5, (9, 4): 0.5, (7, 8): 0.4}
_STEPS = np.array([0, 1, -1, 2, -2, 3, -3, 4, -4, 7, -7])  # of a tune, in degrees of its scale
_BAR_S = 6.0  # at most
_SHORTEST_S = 0.115  # of a sung note


@dataclass(frozen=True)
class Song:
    """Times are seconds, and `beats` reach past the end. `fills` is a line for an instrument; `piano` may be empty."""

    beats: Beats
    division: int  # pulses in a beat
    chords: np.ndarray
    tune: Notes
    fills: Notes
    piano: Notes = field(default_factory=Notes.of)

    @property
    def beat_s(self) -> float:
        return float(np.median(np.diff(self.beats.seconds)))

    def excerpt(self, rng: np.random.Generator, seconds: float) -> "Song":
        """Return a passage from around one of the tune's notes, in any key, and mostly a little faster."""
        pace, semitones = log_uniform(rng, 0.9, min(1.5, max(1, self.beat_s / 0.38))), int(rng.integers(-5, 7))
        latest = max(0, self.beats.seconds[-1] - pace * seconds)
        start = np.clip(rng.choice(self.tune.onset) - rng.uniform(0, seconds / 2), 0, latest)

        def cut(notes: Notes) -> Notes:
            notes = notes.sustained()[(notes.onset >= start) & (notes.onset < start + pace * seconds)]
            onset, offset = (notes.onset - start) / pace, (notes.offset - start) / pace
            return Notes.of(onset, offset, notes.pitch + semitones, velocity=notes.velocity)

        times = (self.beats.seconds - start) / pace
        near = (times > -_BAR_S) & (times < seconds + _BAR_S)
        chords = self.chords.copy()
        for name in ("start", "end"):
            chords[name] = (chords[name] - start) / pace
        for name in ("root", "bass"):
            chords[name] = (chords[name] + semitones) % 12
        chords = chords[(chords["end"] > 0) & (chords["start"] < seconds)]
        beats = Beats(times[near], self.beats.downbeat[near])
        return Song(beats, self.division, chords, cut(self.tune), cut(self.fills), cut(self.piano))


def made_up_song(rng: np.random.Generator, seconds: float) -> Song:
    """Return verses over a loop of chords, in rock and folk tempos. It starts at a bar line or anywhere."""
    count, division = pick([(4, 2)] * 14 + [(3, 2), (3, 2), (4, 3), (4, 3), (3, 3)], rng)
    beat_s = 60 / rng.triangular(*((72, 118, 185) if division == 2 else (58, 95, 150)))
    number = np.arange(count * (int(1.3 * seconds / beat_s / count) + 3) + 1)
    lengths = beat_s * np.exp(rng.choice([0, 0, 0.004, 0.012]) * np.cumsum(rng.normal(size=len(number))).clip(-15, 15))
    times = np.cumsum(lengths) - lengths[0] + rng.uniform(0.05, 0.9)
    tonic, weights = int(rng.integers(12)), np.array(list(_HARMONIES.values()))
    loop = [
        list(_HARMONIES)[index] for index in rng.choice(len(weights), pick((4, 8, 8), rng), p=weights / weights.sum())
    ]
    spans = rng.choice([0.5, 1, 2], len(loop), p=pick([(0, 1, 0), (0.3, 0.6, 0.1), (0, 0.5, 0.5), (0.8, 0.2, 0)], rng))
    early = (rng.random(len(loop)) < rng.choice([0, 0, 0.3])) / division  # a chord may come a pulse ahead of its bar
    chords: list[tuple[float, ...]] = []
    at = 0.0
    while at < number[-1]:
        index = len(chords) % len(loop)
        (degree, kind), span = loop[index], count * spans[index]
        chords.append(
            (np.interp(at - early[index], number, times), 0, (tonic + degree) % 12, kind, (tonic + degree) % 12)
        )
        at += count // 2 if at % count or (span < count and count == 4) else max(span, count)
    rows = np.array(chords, CHORD)
    rows["end"] = np.r_[rows["start"][1:], times[-1]]
    beats = Beats(times, number % count == 0)
    tune, fills = (_tune(rng, beats, division, rows, tonic) for _ in range(2))
    return Song(beats, division, rows, tune, fills)


def _tune(rng: np.random.Generator, beats: Beats, division: int, chords: np.ndarray, tonic: int) -> Notes:
    """Return phrases that move by step or repeat a note, and rest on the chord's tones."""
    beat_s = np.diff(beats.seconds).mean()
    pulses = division * (2 if division == 2 and beat_s > 0.52 and rng.random() < 0.6 else 1)
    times = np.interp(
        np.arange((len(beats.seconds) - 1) * pulses) / pulses, np.arange(len(beats.seconds)), beats.seconds
    )
    scale = (np.arange(48, 96, 12)[:, None] + tonic + _MAJOR).ravel()
    weights = np.array([log_uniform(rng, 3, 25), 10, 12, 3, 3.5, 1.3, 1.3, 0.7, 0.7, 0.2, 0.2])
    lengths = pick(([1, 1, 1, 1, 1, 1, 2, 2, 3], [1, 1, 1, 2, 2, 2, 3, 4], [1, 2, 2, 2, 2, 4, 4, 6]), rng)
    rows, at, degree, detached = [], int(rng.integers(2 * pulses)), 14, rng.choice([0, 0.1, 0.5])
    while at < len(times) - 6 * pulses:
        for left in range(rng.integers(3, 15), -1, -1):
            length = int(rng.choice(lengths) if left else rng.integers(1, 3 * pulses + 1))
            if at + length >= len(times):
                break
            degree = int(np.clip(degree + rng.choice(_STEPS, p=weights / weights.sum()), 9, 20))
            chord = chords[np.searchsorted(chords["start"], times[at], side="right") - 1]
            tones = (chord["root"] + np.array(CHORD_KINDS[KINDS[chord["kind"]]][1])) % 12
            near = [key for key in scale[degree] + np.array([0, -1, 1, -2, 2]) if key % 12 in tones]
            pitch = near[0] if near and (length > 1 or rng.random() < 0.3) else scale[degree]
            end = times[at + length] - (rng.random() < detached) * 0.35 * (times[at + length] - times[at])
            rows.append((times[at], end, pitch))
            at += length
        at += int(rng.integers(1, 3 * pulses + 1)) + 8 * pulses * (rng.random() < 0.08)
    return Notes.of(*np.reshape(rows, (-1, 3)).T)


def singable(tune: Notes, rng: np.random.Generator, *, centre: float, seconds: float) -> Notes:
    """Return one line in the octave nearest `centre`, loosely timed, and joined up where its rests are brief."""
    tune = tune[(tune.onset > 0.1) & (tune.onset < seconds - 0.3)]
    tune = tune[np.diff(tune.onset, append=np.inf) > _SHORTEST_S]
    if not len(tune):
        return tune
    following = np.r_[tune.onset[1:], np.inf]
    joined = following - tune.offset < log_uniform(rng, 0.04, 0.3)
    onset = (
        tune.onset + rng.normal(0, rng.uniform(0.005, 0.025), len(tune)).clip(-0.02, 0.02) + rng.normal(0.005, 0.015)
    )
    following = np.r_[onset[1:], seconds - 0.1]
    offset = np.where(joined, following, np.minimum(onset + np.maximum(tune.duration, _SHORTEST_S), following))
    return Notes.of(onset, offset, tune.pitch + 12 * round((centre - np.median(tune.pitch)) / 12))
