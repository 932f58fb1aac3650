"""Playing notes on an instrument, with the dampers, noises and unsteadiness of a real one."""

from collections.abc import Callable

import numpy as np

from amtflow.core.notes import Notes
from amtflow.train.augment import coloured_noise, filtered, room_response
from amtflow.train.synthesis.sampler import RATE

# Given a pitch, a velocity and a length in samples, the sound of the held note, with an attack of about unit level.
Instrument = Callable[[int, int, int], np.ndarray]

_HIGHEST_DAMPER = 89
_RINGS_S = 7.0
_SPEAKING_S = 0.008


def play_keyboard(
    notes: Notes, instrument: Instrument, rng: np.random.Generator, *, seconds: float, noises: bool
) -> np.ndarray:
    """Strike and damp each note. With `noises`, keys and pedal thump, and undamped strings ring in sympathy."""
    sound = np.zeros(round(seconds * RATE), np.float32)
    curve, unevenness = rng.uniform(1.3, 2.3), rng.uniform(0.5, 2.5)
    damping_s, damper_delay_s = np.exp(rng.uniform(np.log(0.02), np.log(0.11))), rng.uniform(0, 0.03) * noises
    undamped_from = _HIGHEST_DAMPER if noises or rng.random() < 0.5 else 128
    cut_by_restrike = rng.random() < 0.7
    knock, click = (10 ** (rng.uniform(*span) / 20) * noises for span in ((-28, -6), (-55, -32)))
    thumps = [_thump(rng) for _ in range(4)]
    for note, released, again in zip(notes.sustained(), notes.offset, notes.next_onset(), strict=True):
        end = note.onset + 2.5 if note.pitch >= undamped_from else note.offset + damper_delay_s
        fade_s = damping_s * 2 ** ((60 - note.pitch) / 40) * rng.lognormal(0, 0.2)
        if cut_by_restrike and again < end + fade_s:
            end, fade_s = min(end, again), min(fade_s, 0.02)
        held = round(min(end - note.onset, _RINGS_S) * RATE)
        gain = (note.velocity / 80) ** curve * 10 ** (rng.normal(0, unevenness) / 20)
        tone = instrument(note.pitch, note.velocity, held + round(7 * fade_s * RATE))
        _add(sound, note.onset, _faded(tone * np.float32(gain), held, fade_s))
        if noises:
            thump = thumps[note.pitch % len(thumps)]
            _add(sound, note.onset, thump * np.float32(knock * gain * rng.lognormal(0, 0.3)))
            _add(sound, released + 0.03, thump * np.float32(click * rng.lognormal(0, 0.5)))
    if noises and len(notes.pedal):
        down = np.zeros(len(sound), np.float32)
        for press, lift in notes.pedal:
            down[round(press * RATE) : round(lift * RATE)] = 1
            for time in (press, lift):
                _add(sound, time, thumps[0] * np.float32(3 * click * rng.lognormal(0, 0.5)))
        halo = room_response(RATE, rng, decay_s=rng.uniform(1.5, 3), direct_db=rng.uniform(8, 20))[1:]
        ramp = np.convolve(down[::160], np.full(9, 1 / 9), "same").astype(np.float32).repeat(160)[: len(sound)]
        sound += filtered(sound * ramp, halo) * ramp
    return sound


def play_gated(notes: Notes, instrument: Instrument, rng: np.random.Generator, *, seconds: float) -> np.ndarray:
    """Cut each note off at its release, as simple synthesisers and editors do. The splash of the cut is not a note."""
    sound = np.zeros(round(seconds * RATE), np.float32)
    fade = max(1, rng.choice([0, 0.005, 0.01, 0.02, 0.04]) * RATE)
    for note in notes:
        tone = instrument(note.pitch, note.velocity, round(min(note.offset - note.onset, _RINGS_S) * RATE))
        _add(sound, note.onset, tone * np.minimum(1, np.arange(len(tone), 0, -1) / fade) * (note.velocity / 80) ** 1.5)
    return sound


def play_line(notes: Notes, instrument: Instrument, rng: np.random.Generator, *, seconds: float) -> np.ndarray:
    """Play sustained notes with soft or slurred attacks, swells, vibrato, scoops and imperfect intonation."""
    sound = np.zeros(round(seconds * RATE), np.float32)
    vibrato_cents = rng.choice([0, rng.uniform(3, 15), rng.uniform(15, 45)], p=[0.45, 0.35, 0.2])
    intonation, scoop = rng.uniform(2, 11), rng.choice([5, 15, 50])
    attack_s, release_s, slurs = rng.uniform(0.01, 0.07), rng.uniform(0.012, 0.05), rng.uniform(0, 0.7)
    shimmer_db, previous = rng.uniform(0.2, 2.2), None
    for note in notes:
        held = round(min(note.offset - note.onset + 0.02, 5) * RATE)
        time = np.arange(held + round(6 * release_s * RATE), dtype=np.float32) / RATE
        wobble = np.sin(2 * np.pi * float(rng.uniform(4.5, 7)) * time + rng.uniform(0, 7)) * np.minimum(1, time / 0.25)
        cents = rng.normal(0, intonation) + vibrato_cents * wobble + rng.normal(-0.3, 1) * scoop * np.exp(-time / 0.04)
        joined = previous and previous.pitch != note.pitch and abs(previous.offset - note.onset) < 0.04
        skipped = round(0.15 * RATE) if joined and rng.random() < slurs else 0
        place = skipped + np.cumsum(1 + cents * (np.log(2) / 1200), dtype=float)
        tone = instrument(note.pitch, note.velocity, int(place[-1]) + 2)
        tone = np.interp(place, np.arange(len(tone)), tone, right=0).astype(np.float32)
        swell = np.interp(time, np.linspace(0, time[-1], 4), 10 ** (rng.normal(0, 2, 4) / 20)).astype(np.float32)
        rise_s = 0.03 if skipped else attack_s * rng.lognormal(0, 0.4)
        rise = np.minimum(1, time / rise_s)
        knots = np.cumsum(rng.uniform(0.03, 0.15, len(time) // 400 + 2)) - 0.15
        swell *= np.interp(time, knots, 10 ** (rng.normal(0, shimmer_db, len(knots)) / 20)).astype(np.float32)
        tone *= swell * rise * (1 + wobble * float(vibrato_cents / 200)) * (note.velocity / 80) ** 1.5
        # A soft note is heard to begin when it is well under way, so its sound starts before its label.
        _add(sound, max(0, note.onset - _SPEAKING_S - rise_s / 2), _faded(tone, held, release_s))
        previous = note
    return sound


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


def _add(sound: np.ndarray, time: float, tone: np.ndarray) -> None:
    place = sound[round(time * RATE) :][: len(tone)]
    place += tone[: len(place)]
