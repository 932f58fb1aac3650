"""Guitars and basses: what hands play on their strings, and how that sounds."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from amtflow.core.notes import Notes
from amtflow.simulate.instruments.additive import damped_sines
from amtflow.simulate.instruments.playing import Instrument, mix_in
from amtflow.simulate.instruments.sampler import RATE
from amtflow.simulate.rooms.augment import coloured_noise
from amtflow.simulate.sampling import log_uniform, pick

GUITAR, BASS, UKULELE = (40, 45, 50, 55, 59, 64), (28, 33, 38, 43), (67, 60, 64, 69)
_CHORDS = ((0, 4, 7), (0, 4, 7), (0, 3, 7), (0, 4, 7, 10), (0, 3, 7, 10), (0, 4, 7, 11), (0, 3, 6, 10), (0, 2, 4, 7, 9))
_SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 3, 5, 7, 10), (0, 3, 5, 6, 7, 10), (0, 2, 3, 5, 7, 9, 10))
_SHORTEST_S, _RINGS_S = 0.05, 4.0
_KNOCK = RATE // 2  # samples
_SLURRED_FROM_S = 0.08  # a note that is not plucked is played from this far into its sound


class Pluck(NamedTuple):
    onset: float
    offset: float
    string: int
    pitch: int  # 0 for a muted string, which only clicks
    velocity: float
    slur: int = 0  # semitones from the note before, if the fretting hand alone sounds this one


def accompaniment(rng: np.random.Generator, tuning: tuple[int, ...], *, seconds: float) -> list[Pluck]:
    """Strum, pinch or pick through chords, in one rhythm."""
    pulse_s, style = log_uniform(rng, 0.12, 0.45), pick(("strum", "strum", "strum", "pinch", "pinch", "pick"), rng)
    pattern = np.flatnonzero(np.r_[True, rng.random(7) < rng.uniform(0.7 if style == "pick" else 0.2, 1.1)])
    roll_s, level = log_uniform(rng, 0.002, 0.018), rng.uniform(55, 95)
    choked, muted = rng.choice([0, 0, 0.3, 0.9]), rng.choice([0, 0, 0.3])
    plucks, start = [], rng.uniform(0, 0.6)
    while start < seconds:
        shape, pulses = _shape(rng, tuning), int(rng.choice([4, 8, 8, 16]))
        lifted = start + pulses * pulse_s - rng.uniform(0.02, 0.14)  # the hand leaves for the next chord
        for pulse in (pulse for pulse in range(pulses) if pulse % 8 in pattern):
            time, strings = start + pulse * pulse_s + rng.normal(0, 0.008), _struck(rng, style, pulse, len(shape))
            end = min(lifted, time + rng.uniform(0.07, 0.28)) if rng.random() < choked else lifted
            dead, force = pulse % 4 and rng.random() < muted, rng.normal(level - 10 * (pulse % 2), 7)
            gaps = rng.lognormal(np.log(roll_s / (3 if style == "pinch" else 1)), 0.4, len(strings))
            if dead:
                plucks += [Pluck(time, time, string, 0, force) for string, _ in shape]
            for index, late in zip(() if dead else strings, np.cumsum(gaps), strict=False):
                string, pitch = shape[index]
                plucks.append(Pluck(time + late, end + rng.normal(0, 0.02), string, pitch, rng.normal(force, 8)))
        start += pulses * pulse_s
    return plucks


def solo(rng: np.random.Generator, tuning: tuple[int, ...], *, seconds: float) -> list[Pluck]:
    """Play phrases over a scale, with slurs, repeated notes and double stops."""
    keys = np.arange(min(tuning), max(tuning) + 18)
    scale = keys[np.isin((keys + rng.integers(12)) % 12, pick(_SCALES, rng))]
    pulse_s, level, slurs = log_uniform(rng, 0.09, 0.35), rng.uniform(55, 95), rng.uniform(0, 0.35)
    detached, doubled = rng.choice([0.1, 0.3, 0.8]), rng.choice([0, 0.05, 0.4])
    plucks: list[Pluck] = []
    time, degree, joined = rng.uniform(0, 0.8), int(rng.integers(len(scale))), False
    while time < seconds:
        before = scale[degree]
        degree = int(np.abs(degree + rng.choice([-4, -3, -2, -1, -1, -1, 0, 0, 1, 1, 1, 2, 3, 4])))
        degree = min(degree, 2 * len(scale) - 2 - degree)
        leap, length = int(scale[degree] - before), pulse_s * rng.choice([1, 1, 1, 1, 2, 2, 3, 4, 8])
        slur = leap if joined and abs(leap) <= 3 and rng.random() < 2 * slurs else 0
        joined = rng.random() > detached
        end = time + (length if joined else length * rng.uniform(0.4, 0.9))
        string = plucks[-1].string if plucks and joined and abs(leap) <= 2 else len(plucks) % 2
        end += rng.exponential(0.04) * joined  # it rings on, unless the next note takes its string
        plucks.append(Pluck(time, end, string, scale[degree], rng.normal(level - 10 * bool(slur), 9), slur))
        if degree > 4 and rng.random() < doubled:
            lower = scale[degree - rng.choice([2, 2, 3, 5])]
            plucks.insert(-1, Pluck(time + rng.normal(0, 0.008), end, 2, lower, rng.normal(level, 9)))
        time += length * rng.lognormal(0, 0.06) + (0 if joined or rng.random() < 0.75 else rng.uniform(0.2, 1.2))
    return plucks


def play_strings(
    plucks: list[Pluck], instrument: Instrument, rng: np.random.Generator, *, seconds: float
) -> tuple[np.ndarray, Notes]:
    """Return the sound and its notes. A string's next pluck stops it, a moment early."""
    sound, rows = np.zeros(round(seconds * RATE), np.float32), []
    damping_s, pick_level, stopping_s = (
        log_uniform(rng, 0.008, 0.04),
        log_uniform(rng, 0.02, 0.35),
        rng.uniform(0, 0.025),
    )
    detuning, bends, residue = rng.normal(0, rng.uniform(1, 7), 6), rng.choice([0, 0.1, 0.3]), rng.uniform(0, 0.03)
    body = _body(rng)
    clicks = [_click(rng) + body for _ in range(6)]
    for pluck in _one_at_a_time(plucks, stopping_s, seconds):
        gain = np.float32((max(pluck.velocity, 20) / 80) ** 1.8)
        if not pluck.pitch:
            mix_in(sound, pluck.onset + rng.uniform(0, 0.02), pick(clicks, rng) * gain * np.float32(pick_level))
            continue
        held = pluck.offset - pluck.onset
        time = np.arange(round((held + 0.2) * RATE), dtype=np.float32) / RATE
        cents = detuning[pluck.string] + rng.normal(0, 3) + rng.uniform(0, 12) * gain * np.exp(-time / 0.1)
        if pluck.slur and rng.random() < 0.4:  # a slide
            cents -= 100 * pluck.slur * np.maximum(0, 1 - time / rng.uniform(0.01, 0.04))
        if held > 0.25 and rng.random() < bends:
            cents += rng.uniform(5, 35) * np.sin(2 * np.pi * rng.uniform(4, 7) * time) * np.minimum(1, time / 0.3)
        if held > 0.15 and rng.random() < bends / 2:  # a bend, or a slide off the note
            cents += rng.normal(20, 50) * (time / held).clip(0, 1) ** rng.uniform(1, 6)
        place = np.cumsum(1 + cents * (np.log(2) / 1200), dtype=float) + bool(pluck.slur) * _SLURRED_FROM_S * RATE
        tone = instrument(pluck.pitch, int(np.clip(pluck.velocity, 20, 127)), int(place[-1]) + 2)
        tone = np.interp(place, np.arange(len(tone)), tone, right=0).astype(np.float32)
        after = np.maximum(time - held, 0)
        envelope = np.exp(-after / (damping_s * rng.lognormal(0, 0.3))) + residue * (1 - after / 0.2)
        mix_in(sound, pluck.onset, tone * gain * envelope * np.minimum(1, time / (0.006 if pluck.slur else 0.0005)))
        mix_in(sound, pluck.onset, clicks[pluck.string] * gain * np.float32(pick_level * (0.3 if pluck.slur else 1)))
        mix_in(sound, pluck.offset, pick(clicks, rng) * np.float32(pick_level * rng.random() ** 3))
        rows.append((pluck.onset, pluck.offset, pluck.pitch, pluck.velocity))
    onset, offset, pitch, velocity = np.array(rows).reshape(-1, 4).T
    return sound, Notes.of(onset, offset, pitch, velocity=velocity)


def _shape(rng: np.random.Generator, tuning: tuple[int, ...]) -> list[tuple[int, int]]:
    """Return (string, pitch) for a chord within one hand's reach."""
    tones, position = (np.array(pick(_CHORDS, rng)) + rng.integers(12)) % 12, int(rng.choice([0, 0, 0, *range(1, 10)]))
    shape = []
    for string in range(int(rng.integers(len(tuning) // 2)), len(tuning) - int(rng.random() < 0.3)):
        fitting = [
            pitch for pitch in range(tuning[string] + position, tuning[string] + position + 4) if pitch % 12 in tones
        ]
        if fitting and rng.random() < 0.93:
            shape.append((string, pick(fitting, rng)))
    return shape if len(shape) > 1 else _shape(rng, tuning)


def _struck(rng: np.random.Generator, style: str, pulse: int, strings: int) -> list[int]:
    """Return the places in a shape that one stroke sounds, in order."""
    if style == "pick":
        return [0] if pulse % 4 == 0 else [int(rng.integers(1, strings))]
    if style == "pinch":
        return (
            pick(([0], [0, *range(max(1, strings - 3), strings)]), rng) if pulse % 4 == 0 else [*range(1, strings)][-3:]
        )
    reached = int(rng.integers(2, strings + 3))
    return [*range(strings)][:: -1 if pulse % 2 else 1][
        : min(reached, 4) if pulse % 2 and rng.random() < 0.7 else reached
    ]


def _one_at_a_time(plucks: list[Pluck], stopping_s: float, seconds: float) -> Iterator[Pluck]:
    following: dict[int, float] = {}
    for pluck in sorted(plucks, reverse=True):
        end = min(pluck.offset, following.get(pluck.string, seconds), pluck.onset + _RINGS_S)
        if 0 < pluck.onset < seconds and (not pluck.pitch or end - pluck.onset > _SHORTEST_S):
            following[pluck.string] = pluck.onset - stopping_s * (not pluck.slur)
            yield pluck._replace(offset=end)


def _body(rng: np.random.Generator) -> np.ndarray:
    """Return the knock that every pluck gives: the air in the box, its top, and higher resonances."""
    hz = rng.uniform([85, 165, 230, 350], [125, 230, 350, 600])
    size = log_uniform(rng, 0.3, 5) * rng.random(4) * [1, 1, 0.5, 0.3]
    return damped_sines(hz, 1j * size, rng.uniform([10, 15, 25, 30], 45), _KNOCK)


def _click(rng: np.random.Generator) -> np.ndarray:
    time = np.arange(_KNOCK, dtype=np.float32) / RATE
    return coloured_noise(_KNOCK, rng, slope=rng.uniform(0, 1.8)) * np.exp(-time / rng.uniform(0.003, 0.025))
