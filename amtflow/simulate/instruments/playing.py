"""Playing notes on an instrument, with the dampers, noises and unsteadiness of a real one."""

from collections.abc import Callable

import numpy as np

from amtflow.core.notes import Notes
from amtflow.simulate.instruments.sampler import RATE
from amtflow.simulate.rooms.augment import coloured_noise, filtered, room_response
from amtflow.simulate.sampling import log_uniform

# Given a pitch, a velocity and a length in samples, the sound of the held note, with an attack of about unit level.
Instrument = Callable[[int, int, int], np.ndarray]

LONGEST_LINE_S = 5.0  # that `play_line` holds a note
_HIGHEST_DAMPER = 89
_RINGS_S = 6.0
_STEP = 80  # samples between the values of a damper's course
_INAUDIBLE = 2e-3
_SPEAKING_S = 0.008


def play_keyboard(
    notes: Notes, instrument: Instrument, rng: np.random.Generator, *, seconds: float, noises: bool
) -> np.ndarray:
    """Strike and damp each note. With `noises`, keys and pedal thump, and undamped strings ring in sympathy.

    Dampers take time, so a string outlasts a quick change of pedal, and a second stroke only partly stops the first.
    """
    sound = np.zeros(round(seconds * RATE), np.float32)
    curve, unevenness = rng.uniform(1.3, 2.5), rng.uniform(0.5, 2.5)
    damping_s, outlasting = log_uniform(rng, 0.015, 0.1), rng.uniform(0, 0.9)
    undamped_from = _HIGHEST_DAMPER + rng.integers(-2, 4) if noises or rng.random() < 0.5 else 128
    knock, click = (10 ** (rng.uniform(*span) / 20) * noises for span in ((-32, -8), (-55, -32)))
    pedal, touching = _dampers(notes, rng, seconds=seconds, lag_s=rng.uniform(0, 0.055) * noises)
    touching[undamped_from:] = 0
    thumps = [_thump(rng) for _ in range(4)]
    for note in notes:
        first = round(note.onset * RATE / _STEP)
        fade_s = damping_s * 2 ** ((60 - note.pitch) / 40) * rng.lognormal(0, 0.2)
        loss = touching[note.pitch, first : first + round(_RINGS_S * RATE / _STEP)] * (_STEP / RATE / fade_s)
        again = np.rint(notes.onset[notes.pitch == note.pitch] * RATE / _STEP).astype(int) - first
        again = again[(again > 0) & (again < len(loss))]
        loss[again] -= np.log(outlasting * rng.uniform(0.3, 1, len(again)) + 1e-4)
        left = np.exp(-np.cumsum(loss))
        gain = (note.velocity / 80) ** curve * 10 ** (rng.normal(0, unevenness) / 20)
        envelope = _smooth(left[left > _INAUDIBLE] * np.float32(gain))
        tone = instrument(note.pitch, note.velocity, len(envelope)) if len(envelope) else envelope
        mix_in(sound, note.onset, _faded(tone * envelope[: len(tone)], len(tone), fade_s))
        if noises:
            thump = thumps[note.pitch % len(thumps)]
            mix_in(sound, note.onset, thump * np.float32(knock * gain * rng.lognormal(0, 0.3)))
            mix_in(sound, note.offset + 0.03, thump * np.float32(click * rng.lognormal(0, 0.5)))
    if noises and len(notes.pedal):
        for time in notes.pedal.ravel():
            mix_in(sound, time, thumps[0] * np.float32(3 * click * rng.lognormal(0, 0.5)))
        sound += _sympathy(sound, notes.pedal, _smooth(pedal)[: len(sound)], rng)
    return sound


def _dampers(notes: Notes, rng: np.random.Generator, *, seconds: float, lag_s: float) -> tuple[np.ndarray, np.ndarray]:
    """Return, every _STEP samples, how far the pedal is down, and how firmly each key's damper lies on its strings."""
    time = np.arange(round(seconds * RATE / _STEP) + 2) * _STEP / RATE
    pedal = np.zeros(len(time), np.float32)
    travel_s, early_s = log_uniform(rng, 0.01, 0.08), rng.uniform(-0.02, 0.03)
    for press, lift in notes.pedal + rng.normal([-early_s, early_s], 0.01, notes.pedal.shape):
        depth = rng.uniform(0.9, 1) if rng.random() < 0.15 else 1  # half pedal
        np.maximum(pedal, depth * np.clip(np.minimum(time - press, lift - time) / travel_s + 0.5, 0, 1), out=pedal)
    touching = np.tile(1 - pedal, (128, 1))
    for note in notes:
        touching[note.pitch, slice(*np.searchsorted(time, [note.onset - 0.02, note.offset + lag_s]))] = 0
    return pedal, touching


def _sympathy(sound: np.ndarray, presses: np.ndarray, down: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return the ringing of all the strings, which each press of the pedal starts anew."""
    halo = room_response(RATE, rng, decay_s=rng.uniform(1.5, 3.5), direct_db=rng.uniform(8, 24))[1:]
    ringing = np.zeros_like(sound)
    for press, lift in presses:
        span = slice(round(press * RATE), round((lift + 0.1) * RATE))
        if len(driven := sound[span] * down[span]):
            ringing[span] += filtered(driven, halo[: len(driven)]) * down[span]
    return ringing


def _smooth(curve: np.ndarray) -> np.ndarray:
    """Join values that lie _STEP samples apart by straight lines."""
    return (curve[:-1, None] + np.diff(curve)[:, None] * np.arange(_STEP, dtype=np.float32) / _STEP).ravel()


def play_gated(notes: Notes, instrument: Instrument, rng: np.random.Generator, *, seconds: float) -> np.ndarray:
    """Cut each note off at its release, as simple synthesisers and editors do. The splash of the cut is not a note."""
    sound = np.zeros(round(seconds * RATE), np.float32)
    fade = max(1, rng.choice([0, 0.005, 0.01, 0.02, 0.04]) * RATE)
    for note in notes:
        tone = instrument(note.pitch, note.velocity, round(min(note.offset - note.onset, _RINGS_S) * RATE))
        mix_in(
            sound, note.onset, tone * np.minimum(1, np.arange(len(tone), 0, -1) / fade) * (note.velocity / 80) ** 1.5
        )
    return sound


def play_line(
    notes: Notes, instrument: Instrument, rng: np.random.Generator, *, seconds: float, steady: bool = False
) -> np.ndarray:
    """Play sustained notes with soft or slurred attacks, swells, vibrato, scoops, noise and imperfect intonation.

    A `steady` instrument, such as an organ, has none of them.
    """
    sound = np.zeros(round(seconds * RATE), np.float32)
    vibrato_cents = rng.choice([0, rng.uniform(3, 15), rng.uniform(15, 55)], p=[0.35, 0.35, 0.3])
    intonation, scoop, jitter = rng.uniform(2, 13), rng.choice([5, 15, 50]), rng.uniform(0, 7)
    attack_s, release_s, slurs = log_uniform(rng, 0.012, 0.11), rng.uniform(0.012, 0.05), rng.uniform(0, 0.7)
    shimmer_db, wandering, previous = rng.uniform(0.3, 3), rng.uniform(0, 0.4), None
    hiss, scratch = coloured_noise(RATE, rng, slope=rng.uniform(0.3, 1.5)), log_uniform(rng, 0.005, 0.25)
    if steady:
        vibrato_cents = scoop = slurs = jitter = wandering = scratch = 0
        intonation, shimmer_db, attack_s = 1, 0.1, attack_s / 3
    for note in notes:
        held = round(min(note.offset - note.onset + 0.02, LONGEST_LINE_S) * RATE)
        time = np.arange(held + round(6 * release_s * RATE), dtype=np.float32) / RATE
        wobble = np.sin(2 * np.pi * float(rng.uniform(4.5, 7)) * time + rng.uniform(0, 7)) * np.minimum(1, time / 0.25)
        cents = rng.normal(0, intonation) + vibrato_cents * wobble + rng.normal(-0.3, 1) * scoop * np.exp(-time / 0.04)
        joined = previous and previous.pitch != note.pitch and abs(previous.offset - note.onset) < 0.04
        skipped = round(0.15 * RATE) if joined and rng.random() < slurs else 0
        place = skipped + np.cumsum(1 + (cents + jitter * _drift(time, rng)) * (np.log(2) / 1200), dtype=float)
        tone = instrument(note.pitch, note.velocity, int(place[-1]) + 2)
        tone = np.interp(place, np.arange(len(tone)), tone, right=0).astype(np.float32)
        for delay in rng.integers(5, 60, 2):  # echoes that come and go make each partial waver in its own way
            tone[delay:] += (tone * _drift(time, rng) * np.float32(wandering))[:-delay]
        swell = np.interp(time, np.linspace(0, time[-1], 4), 10 ** (rng.normal(0, 2, 4) / 20)).astype(np.float32)
        rise_s = 0.03 if skipped else min(attack_s * rng.lognormal(0, 0.5), 0.6 * held / RATE)
        tone *= 10 ** (_drift(time, rng) * float(shimmer_db / 20)) * np.minimum(1, time / rise_s) ** rng.uniform(1, 2)
        rasp = 0.12 * np.exp(_drift(time, rng)) + np.exp(-time / (rise_s + 0.02)) * (0.2 if skipped else 1)
        tone += np.resize(np.roll(hiss, rng.integers(RATE)), len(tone)) * rasp * np.float32(scratch)
        tone *= swell * (1 + wobble * float(vibrato_cents / 200)) * (note.velocity / 80) ** 1.5
        # A soft note is heard to begin when it is under way, so its sound starts before its label.
        mix_in(sound, max(0, note.onset - _SPEAKING_S - min(rise_s / 3, 0.015)), _faded(tone, held, release_s))
        previous = note
    return sound


def _drift(time: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return a random curve of about unit size, which turns some ten times a second."""
    knots = np.cumsum(rng.uniform(0.03, 0.15, len(time) // 400 + 2)) - 0.15
    return np.interp(time, knots, rng.normal(0, 1, len(knots))).astype(np.float32)


def _thump(rng: np.random.Generator) -> np.ndarray:
    time = np.arange(RATE // 4, dtype=np.float32) / RATE
    dull, sharp = (
        coloured_noise(len(time), rng, slope=slope) for slope in (rng.uniform(1.5, 2.5), rng.uniform(0.3, 1.2))
    )
    return dull * np.exp(-time / rng.uniform(0.02, 0.07)) + dull.dtype.type(0.4) * sharp * np.exp(-time / 0.01)


def _faded(tone: np.ndarray, start: int, fade_s: float) -> np.ndarray:
    tone[start:] *= np.exp(np.arange(len(tone[start:]), dtype=np.float32) * float(-1 / (fade_s * RATE)))
    tone[-160:] *= np.linspace(1, 0, len(tone[-160:]), dtype=np.float32)
    return tone


def mix_in(sound: np.ndarray, time: float, tone: np.ndarray) -> None:
    place = sound[round(time * RATE) :][: len(tone)]
    place += tone[: len(place)]
