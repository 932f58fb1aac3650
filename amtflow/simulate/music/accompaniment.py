"""The accompanist: chords and beats in, notes out, in one of the usual patterns."""

from collections.abc import Iterable

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.rhythm.beats import Beats
from amtflow.core.score import CHORD_KINDS
from amtflow.models.chords.stored import KINDS
from amtflow.simulate.sampling import log_uniform, pick

CHORD = np.dtype([("start", float), ("end", float), ("root", int), ("kind", int), ("bass", int)])
UNKNOWN = -1  # a `kind` that is none of `KINDS`, and is not played; `root` and `bass` are pitch classes
KEYBOARD = ("held", "close", "repeated", "oom-pah", "broken", "walking", "comping")
PATTERNS = (*KEYBOARD, "strummed", "power", "bass")

# The tones that a player adds to a chord without changing its symbol, in semitones above the root.
COLOURS = {
    "dominant": (1, 2, 3, 8, 9),
    "minor-seventh": (2, 5),
    "major-seventh": (2, 9),
    **dict.fromkeys(["major", "minor", "major-sixth", "minor-sixth"], (2,)),
}
# The ways in which a pattern may be struck, as the chances on a beat and between beats. The others keep to the beats.
_STROKES: dict[str, list[tuple[float, float]]] = {
    "held": [(0, 0)],
    "close": [(0, 0)],
    "repeated": [(1, 0), (1, 0), (1, 1)],
    "broken": [(1, 0), (1, 1), (1, 1)],
    "comping": [(0.3, 0.3)],
    "strummed": [(1, 0), (0.85, 0.5), (0.85, 0.5), (1, 1)],
    "power": [(1, 1), (1, 1), (0.6, 0.4), (0, 0)],
    "bass": [(1, 1), (0.5, 0.3), (0.5, 0.3), (1, 0), (0.3, 0.1)],
}
_BASS, _MIDDLE = (33, 43), (46, 58)  # the ranges of the lowest pitch that a bass note, and a chord, may have
_LOW_E = 40  # of a guitar
_SAME = 1e-6


def accompany(
    chords: np.ndarray,
    beats: Beats,
    rng: np.random.Generator,
    *,
    pattern: str | None = None,
    division: int = 2,
    colour: float = 0.0,
) -> Notes:
    """Play `CHORD` rows in one of `PATTERNS`, or any for a keyboard. Each note lasts until the next stroke.

    Times may be in any unit. `beats` reach to the last chord's end, and each has `division` pulses.
    `colour` is the share of chords that are voiced as in jazz. Velocities show the metre.
    """
    pattern = pattern or pick(KEYBOARD, rng)
    count = len(beats.seconds) - 1
    pulse = np.arange(count * division)
    times = np.interp(pulse / division, np.arange(count + 1), beats.seconds)
    place = pulse - division * np.maximum.accumulate(np.arange(count) * beats.downbeat[:-1])[pulse // division]
    struck = _strokes(pattern, int(place.max(initial=0)) + 1, division, rng)[place]
    middle_of_bar = 2 * division * (place.max(initial=0) + 1 == 4 * division)
    floor, middle, figure = rng.integers(*_BASS), rng.integers(*_MIDDLE), rng.permutation(4)
    rows = []
    for chord in chords[chords["kind"] != UNKNOWN]:
        tones = chord["root"] + _tones(KINDS[chord["kind"]], rng, colour * (chord["bass"] == chord["root"]))
        bass, upper = floor + (chord["bass"] - floor) % 12, np.sort(middle + (tones - middle) % 12)
        fifth = (tones[2] - bass) % 12
        low = _LOW_E + (chord["bass"] - _LOW_E) % 12
        strings = [low, *(key for key in range(low + 4, 68) if key % 12 in tones % 12)][:6]
        later = np.flatnonzero(struck & (times > chord["start"] + _SAME) & (times < chord["end"] - _SAME))
        starts = [chord["start"], *times[later]]
        for number, (start, end, at) in enumerate(
            zip(starts, [*starts[1:], chord["end"]], [0, *place[later]], strict=True)
        ):
            strong, passing = at in (0, middle_of_bar), tones[figure[number % 4] % len(tones)]
            choices: dict[str, Iterable[int]] = {
                "held": [bass, *upper],
                "close": np.unique([bass + 12, *(bass + 12 + (tones - bass) % 12)]),
                "repeated": [bass] * strong + [*upper],
                "oom-pah": [bass + fifth * (at > 0)] if strong else upper,
                "broken": [bass if strong else upper[figure[number % 4] % len(upper)]],
                "walking": [bass + (tones[number % len(tones)] - bass) % 12 * (number > 0)],
                "comping": [bass] * strong + [*upper],
                "strummed": strings if at % division == 0 else strings[-4:],
                "power": [low, low + (7 if chord["bass"] == chord["root"] else 12), low + 12][: 2 + strong],
                "bass": [bass - 12 * (bass > 39) + (passing - bass) % 12 * (figure[0] == 0 and not strong)],
            }
            pitches = choices[pattern]
            if len(starts) == 1 and pattern in ("oom-pah", "broken"):  # too short for the figure
                pitches = [bass, *upper]
            velocity = 68 + 7 * (at % division == 0) + 5 * strong + 4 * (at == 0)
            rows += [(start, end, pitch, velocity) for pitch in pitches]
    onset, offset, pitch, velocities = np.reshape(rows, (-1, 4)).T
    return Notes.of(onset, offset, pitch, velocity=velocities)


def as_played(notes: Notes, rng: np.random.Generator, *, roll_s: float) -> Notes:
    """Loosen an accompaniment whose times are seconds: spread each chord by `roll_s` a note, and perhaps detach it."""
    _, first, stroke, size = np.unique(notes.onset, return_index=True, return_inverse=True, return_counts=True)
    rank = np.arange(len(notes)) - first[stroke]
    rank = np.where((rng.random(len(first)) < 0.3)[stroke], size[stroke] - 1 - rank, rank)
    late = rng.normal(0, rng.uniform(0, 0.012), len(first))[stroke] + roll_s * (rank - 1)
    accent = rng.normal(0, 5, len(first))[stroke] + rng.normal(0, 5, len(notes))
    return notes.changed(
        onset=notes.onset + late,
        offset=notes.onset + late + rng.choice([0.5, 0.8, 0.93, 0.97, 0.97]) * notes.duration,
        velocity=rng.uniform(60, 100) + (notes.velocity - 76) * rng.uniform(0, 1.5) + accent,
    )


def chords_under(rng: np.random.Generator, tune: Notes, *, seconds: float, strummed: bool) -> Notes:
    """Accompany a tune that has no bars. Most chords hold its pitch, and so share its partials: the hard case."""
    beat_s, beats = log_uniform(rng, 0.3, 1.1), pick((1, 2, 2, 4), rng)
    times = np.arange(rng.uniform(0, 0.5), seconds + (beats + 1) * beat_s + 0.5, beat_s)
    if len(tune) and rng.random() < 0.6:  # in time with the tune
        nearest = tune.onset[np.abs(times[:, None] - tune.onset).argmin(axis=1)] + rng.normal(0, 0.02, len(times))
        times = np.where(np.abs(nearest - times) < 0.35 * beat_s, nearest, times)
    chords = []
    for start, end in zip(times[::beats], times[beats::beats], strict=False):
        kind, sung = pick((0, 0, 1, 1, 2, 4), rng), tune.pitch[tune.offset > start + 0.1]
        shape = CHORD_KINDS[KINDS[kind]][1]
        root = (sung[0] - rng.choice(shape)) % 12 if len(sung) and rng.random() < 0.65 else rng.integers(12)
        chords.append((start, end, root, kind, root))
    pattern = pick(("strummed", "strummed", "held", "broken") if strummed else KEYBOARD, rng)
    notes = accompany(np.array(chords, CHORD), Beats(times, np.arange(len(times)) % 4 == 0), rng, pattern=pattern)
    notes = as_played(notes, rng, roll_s=rng.uniform(0.002, 0.025) if strummed else rng.uniform(0, 0.004))
    return notes[notes.onset < seconds - 0.05]


def _strokes(pattern: str, pulses: int, division: int, rng: np.random.Generator) -> np.ndarray:
    """Return which pulses of a bar are struck, besides those where the chord changes."""
    place = np.arange(pulses)
    on_beat = place % division == 0
    return (place == 0) | (rng.random(pulses) < np.where(on_beat, *pick(_STROKES.get(pattern, [(1, 0)]), rng)))


def _tones(kind: str, rng: np.random.Generator, colour: float) -> np.ndarray:
    """Return a chord's intervals. In jazz a seventh chord often has no fifth, and many have a ninth or the like."""
    tones = CHORD_KINDS[kind][1]
    if rng.random() >= colour:
        return np.array(tones)
    if tones[2:] in ((7, 10), (7, 11)) and rng.random() < 0.6:
        tones = (*tones[:2], tones[3])
    return np.array([*tones, rng.choice(COLOURS[kind])] if kind in COLOURS and rng.random() < 0.7 else tones)
