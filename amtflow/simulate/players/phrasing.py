"""Random tunes, and the curves of pitch and level with which they are performed."""

from dataclasses import dataclass

import numpy as np

from amtflow.core.notes import Notes
from amtflow.simulate.instruments.sampler import RATE
from amtflow.simulate.sampling import log_uniform

STEP = 80  # samples between the points of a curve
STEP_S = STEP / RATE

_INTERVALS = np.array([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 16])
_INTERVAL_WEIGHTS = np.array([20, 20, 26, 8, 6, 6, 1, 4, 1.5, 1.5, 1, 5, 1])
_LENGTHS = [0.5, 0.5, 0.75, 1, 1, 1, 1, 1, 1, 1.5, 2, 2, 3, 4, 6]


@dataclass(frozen=True)
class Take:
    """Sound at `RATE`, its notes, and its pitch at every `STEP`, which is NaN where none is produced."""

    samples: np.ndarray
    notes: Notes
    pitch: np.ndarray
    consonant_s: np.ndarray | float = 0.0  # how long before each note its consonant begins
    struck: bool = False  # or plucked


def curve_times(seconds: float) -> np.ndarray:
    return np.arange(round(seconds / STEP_S) + 1) * STEP_S


def random_tune(
    rng: np.random.Generator, seconds: float, *, lowest: float, highest: float, beat_s: float, shortest_s: float
) -> Notes:
    """Return phrases in which each note lasts until the next begins."""
    weights = _INTERVAL_WEIGHTS * np.where(_INTERVALS > 2, log_uniform(rng, 0.3, 4), 1)
    weights[0] *= rng.choice([0.15, 0.6, 1.3])
    weights[1] *= rng.choice([1, 1, 1, 4])  # chromatic lines
    rows, time, pitch = [], rng.uniform(0.1, 0.8), rng.uniform(lowest, highest)
    while time < seconds - 0.5:
        length = np.clip(beat_s * rng.choice(_LENGTHS) * rng.uniform(0.88, 1.12), shortest_s, 3)
        end = min(time + length, seconds - 0.3)
        rows.append((time, end, pitch))
        time = end + (log_uniform(rng, 0.12, 1.2) if rng.random() < min(0.35, 0.03 + 0.2 * length) else 0)
        step = rng.choice(_INTERVALS, p=weights / weights.sum()) * rng.choice([-1, 1])
        pitch = next((to for to in (pitch + step, pitch - step) if lowest <= to <= highest), pitch)
    return Notes.of(*zip(*rows, strict=True))


def ornamented(rng: np.random.Generator, tune: Notes) -> Notes:
    """Break some of the longer notes into trills and quick scales."""
    rows: list[tuple[float, float, float]] = []
    pace_s = 1 / rng.uniform(8, 16)
    for onset, offset, pitch in zip(tune.onset, tune.offset, tune.exact_pitch, strict=True):
        count = max(1, int((offset - onset) / pace_s))
        count = count if count >= 3 and rng.random() < 0.6 else 1
        steps = np.arange(count) % 2 * rng.choice([1, 2, 2, 3])
        if 1 < count <= 8 and rng.random() < 0.3:
            steps = np.cumsum(rng.choice([1, 2, 2], count)) * rng.choice([-1, 1])
        times = np.linspace(onset, offset, count + 1) + np.pad(rng.normal(0, 0.05 * pace_s, count - 1), 1)
        rows += zip(times[:-1], times[1:], pitch + steps, strict=True)
    return Notes.of(*zip(*rows, strict=True))


def held_pitch(notes: Notes, time: np.ndarray) -> np.ndarray:
    """Return the pitch of the latest note at each time, or NaN once it is released."""
    latest = np.searchsorted(notes.onset, time, side="right") - 1
    return np.where((latest >= 0) & (time < notes.offset[latest]), notes.exact_pitch[latest], np.nan)


def wander(rng: np.random.Generator, time: np.ndarray, every_s: float) -> np.ndarray:
    """Return a random curve of about unit size that takes a new course `every_s`."""
    knots = np.cumsum(rng.uniform(0.5, 1.5, int(2 * np.ptp(time) / every_s) + 4)) * every_s + time[0] - 1.5 * every_s
    place = np.interp(time, knots, np.arange(len(knots)))
    return np.interp(np.floor(place) + ease(place % 1), np.arange(len(knots)), rng.normal(0, 1, len(knots)))


def ease(share: np.ndarray) -> np.ndarray:
    """Rise smoothly from 0 to 1 as `share` does."""
    return 0.5 - 0.5 * np.cos(np.pi * np.clip(share, 0, 1))


def vibrato(rng: np.random.Generator, tune: Notes, time: np.ndarray) -> np.ndarray:
    """Return an oscillation of about unit amplitude, which may set in anew within each note."""
    hz = rng.uniform(4.3, 7.2) * (1 + 0.06 * wander(rng, time, 0.4))
    age = time - tune.onset[np.maximum(np.searchsorted(tune.onset, time) - 1, 0)]
    steady = rng.choice([0, 0.3, 1])
    depth = steady + (1 - steady) * ease(age / rng.uniform(0.15, 0.7))
    depth = np.convolve(depth, np.full(15, 1 / 15), "same") * (0.9 + 0.18 * wander(rng, time, 0.5))
    return depth * np.sin(2 * np.pi * np.cumsum(hz) * STEP_S)


def gliding_pitch(
    rng: np.random.Generator,
    tune: Notes,
    time: np.ndarray,
    change_s: np.ndarray,
    *,
    glide_s: float,
    looseness: float,
    scoops: np.ndarray | None = None,
) -> np.ndarray:
    """Move from note to note around `change_s`. `looseness`, from 0 to 1, adds scoops, overshoots and falls.

    `scoops` is the longest scoop into each note, in seconds.
    """
    target = tune.exact_pitch
    pitch = np.full(len(time), target[0])
    after_rest = np.r_[True, tune.onset[1:] > tune.offset[:-1]]
    for index, note in enumerate(tune):
        length, age = note.offset - note.onset, time - note.onset
        if index:
            step = target[index] - target[index - 1]
            span = min(glide_s * rng.uniform(0.6, 1.5) * (1 + abs(step) / 12), 0.8 * length, tune.duration[index - 1])
            centre = (tune.offset[index - 1] + note.onset) / 2 if after_rest[index] else change_s[index]
            pitch += step * ease((time - centre) / span + 0.5)
            overshoot = np.clip(step, -4, 4) * looseness * rng.uniform(-0.08, 0.22)
            pitch += overshoot * np.exp(-(((time - centre - 0.8 * span) / (0.5 * span + 0.02)) ** 2))
        if rng.random() < looseness * (0.9 if after_rest[index] else 0.5):
            depth = log_uniform(rng, 0.5, 4) * rng.choice([-1, -1, -1, -1, 0.5])
            span = min(log_uniform(rng, 0.06, 0.45), 0.6 * length, np.inf if scoops is None else scoops[index])
            pitch += depth * ease(age / 0.07 + 1.2) * (1 - ease(age / span)) if span else 0
        if rng.random() < 0.5 * looseness and (index + 1 == len(tune) or after_rest[index + 1]):
            span = min(rng.uniform(0.05, 0.2), 0.3 * length)
            fall = ease((time - note.offset) / span + 0.8) * (1 - ease((time - note.offset) / 0.04 - 1.5))
            pitch += rng.uniform(-3, 1) * fall
    unsteadiness = 0.18 * wander(rng, time, 0.35) + 0.13 * wander(rng, time, 0.08) + 0.05 * wander(rng, time, 0.015)
    return pitch + 1.15 * looseness * unsteadiness


def per_sample(curve: np.ndarray) -> np.ndarray:
    """Interpolate a curve, of which the last point lies just past the last sample."""
    return (curve[:-1, None] + np.diff(curve)[:, None] * (np.arange(STEP) / STEP)).ravel()
