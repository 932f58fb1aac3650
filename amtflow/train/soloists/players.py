"""Solo players: sampled or invented tones, which are tongued, slurred or slid from one note to the next."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from amtflow.core.pitch import midi_to_hz
from amtflow.io.soundfont import render_keys
from amtflow.train.augment import coloured_noise
from amtflow.train.soloists.phrasing import (
    RATE,
    STEP,
    STEP_S,
    Take,
    curve_times,
    ease,
    gliding_pitch,
    log_uniform,
    per_sample,
    random_tune,
    vibrato,
    wander,
)

# General MIDI programs: (lowest key, highest key, whether the pitch can slide).
PROGRAMS = {
    0: (36, 90, False),  # piano
    24: (40, 80, False),  # guitar
    40: (55, 94, True),  # violin
    41: (48, 82, True),  # viola
    42: (33, 72, True),  # cello
    53: (48, 78, True),  # voice
    56: (54, 84, False),  # trumpet
    57: (36, 70, True),  # trombone
    64: (56, 86, False),  # soprano saxophone
    65: (49, 80, False),  # alto saxophone
    66: (42, 74, False),  # tenor saxophone
    68: (58, 88, False),  # oboe
    70: (34, 70, False),  # bassoon
    71: (50, 88, False),  # clarinet
    73: (60, 96, False),  # flute
    74: (64, 96, False),  # recorder
}
_TONE_RATE = 2 * RATE  # oversampled, so that linear interpolation will do
_TONE_S = 2.0
_KEY_SPACING = 3


@dataclass(frozen=True)
class Instrument:
    """A tone of unit power for each of `keys`, beginning at its attack."""

    keys: np.ndarray
    tones: list[np.ndarray]
    slides: bool


def sampled_instrument(soundfont: Path, program: int) -> Instrument:
    lowest, highest, slides = PROGRAMS[program]
    keys = np.arange(lowest, highest + 1, _KEY_SPACING)
    tones = render_keys(
        soundfont, [(int(key), 90) for key in keys], program=program, held_s=_TONE_S, sample_rate=_TONE_RATE
    )
    heard = tones.any(axis=1)
    attacks = (np.argmax(np.abs(tone) > 0.1 * np.abs(tone[: _TONE_RATE // 3]).max()) for tone in tones[heard])
    trimmed = [tone[max(0, attack - 160) :] for tone, attack in zip(tones[heard], attacks, strict=True)]
    return Instrument(keys[heard], [tone / tone[: _TONE_RATE // 2].std() for tone in trimmed], slides)


def invented_instrument(rng: np.random.Generator, *, whistle: bool) -> Instrument:
    """Return tones with random partials, of which the higher speak later, or the almost pure tones of a whistle."""
    keys = int(rng.uniform(70, 86) if whistle else rng.triangular(32, 64, 78)) + np.arange(0, 22, _KEY_SPACING)
    time = np.arange(_TONE_RATE, dtype=np.float32) / _TONE_RATE
    slope = rng.uniform(4, 8) if whistle else rng.uniform(0.6, 2.8)
    first_db, even_db = (0, 0) if whistle else (rng.uniform(-22, 3), rng.choice([0, 0, 0, -18]))
    tones = []
    for hz in midi_to_hz(keys):
        number = np.arange(1, np.clip(int(7000 / hz), 1, 24) + 1, dtype=np.float32)
        gain_db = rng.normal(0, 4, len(number)) + first_db * (number == 1) + even_db * (number % 2 == 0)
        amplitude = (10 ** (gain_db / 20) * number**-slope).astype(np.float32)
        rise = np.minimum(1, time[:, None] / (log_uniform(rng, 0.008, 0.05) * number**0.4))
        tone = (np.sin(2 * np.pi * float(hz) * time[:, None] * number + number**2) * rise) @ amplitude
        tones.append(tone / tone.std())
    return Instrument(keys, tones, whistle or rng.random() < 0.3)


def play(rng: np.random.Generator, seconds: float, instrument: Instrument) -> Take:
    lowest, highest = instrument.keys[0], instrument.keys[-1]
    beat_s = log_uniform(rng, 0.13, 0.85)
    tune = random_tune(rng, seconds, lowest=lowest, highest=highest, beat_s=beat_s, shortest_s=0.07)
    time = curve_times(seconds)
    shake = vibrato(rng, tune, time)
    depth = rng.choice([0, *rng.uniform(0.04, 0.25, 2), rng.uniform(0.2, 1.1 if instrument.slides else 0.4)])
    bend = depth * shake + rng.uniform(0.01, 0.08) * wander(rng, time, 0.2)
    glide_s, looseness = log_uniform(rng, 0.02, 0.11), rng.uniform(0, 0.95) ** 2
    slid = gliding_pitch(rng, tune, time, tune.onset, glide_s=glide_s, looseness=looseness)
    sliding = instrument.slides and rng.random() < 0.6
    level_db = rng.uniform(0, 7) * wander(rng, time, 3) + rng.uniform(1, 4) * wander(rng, time, 0.8)
    level_db += rng.uniform(0, 1) * wander(rng, time, 0.1)
    # A flute's vibrato is mostly one of breath, which moves the upper partials most.
    tremolo = shake * (depth > 0) * rng.choice([0, rng.uniform(0, 2), rng.uniform(1, 4.5)])
    level_db += tremolo
    bright_db = rng.uniform(0, 1.5) * tremolo + rng.uniform(0, 3) * wander(rng, time, 0.25)

    joined = np.r_[False, tune.onset[1:] == tune.offset[:-1]]
    slur = joined & (np.diff(tune.pitch, prepend=0) != 0) & (rng.random(len(tune)) < rng.choice([0.1, 0.6, 0.95]))
    gap_s = log_uniform(rng, 0.01, 0.09) * rng.lognormal(0, 0.4, len(tune))
    offset = tune.offset - np.minimum(gap_s, 0.4 * tune.duration) * np.r_[(joined & ~slur)[1:], False]
    fade_s, release_s = log_uniform(rng, 0.015, 0.08), log_uniform(rng, 0.025, 0.12)
    hesitancy, brilliance = rng.choice([0, 0.2, 0.8]), rng.choice([0, 0.5, 1.5])
    unevenness_db, key = rng.choice([0.5, 2, 3.5]), 0.0
    overblown = rng.choice([0, 0.7]) * (highest > 75)
    samples, truth = np.zeros(round(seconds * RATE), np.float32), np.full(len(time), np.nan)
    for index, (onset, end, target) in enumerate(zip(tune.onset, offset, tune.exact_pitch, strict=True)):
        closing_s = fade_s if index + 1 < len(tune) and slur[index + 1] else release_s
        opening_s = fade_s * rng.uniform(0.6, 1.4) if slur[index] or rng.random() < 0.3 else 0.005
        first = max(0, round((onset - opening_s / 3) / STEP_S))
        span = slice(first, min(round((end + closing_s) / STEP_S) + 1, len(time)))
        age = time[span] - onset
        settling = rng.normal(0, 0.2) * np.exp(-np.maximum(age, 0) / 0.04)
        pitch = bend[span] + (slid[span] if sliding else target + rng.normal(0, 0.06) + settling)
        swell_db = unevenness_db * (rng.normal() + rng.normal() * age / (end - onset + 0.2))
        gain = 10 ** ((level_db[span] + swell_db) / 20) * ease(age / opening_s + 1 / 3)
        gain *= 1 - ease((time[span] - end) / closing_s + 0.4)
        if not slur[index] or abs(key - target) > 3:  # a slur to a near note keeps its timbre
            key = target + rng.normal(0, 1)
        tone = _resampled(instrument, key, pitch, rng.uniform(0.1, 0.4) if slur[index] else 0)
        if not slur[index] and rng.random() < hesitancy:
            gain *= 10 ** (-rng.uniform(5, 18) / 20 * (1 - ease(age / min(rng.uniform(0.06, 0.35), end - onset))))
            scratch = np.exp(-np.maximum(age, 0) / rng.uniform(0.02, 0.08)) * rng.uniform(0, 0.5)
            tone += per_sample(scratch) * rng.standard_normal(len(tone))
        if rng.random() < overblown:  # a trace of the octave below, as in a flute's second register
            half_phase = np.pi * np.cumsum(per_sample(midi_to_hz(pitch))) / RATE + rng.uniform(0, np.pi)
            tone *= 1 + log_uniform(rng, 0.04, 0.35) * np.sin(half_phase)
        upper = np.gradient(tone) * RATE / (2 * np.pi * 3 * midi_to_hz(target))  # as strong as the tone at partial 3
        tone += upper * per_sample(10 ** (bright_db[span] / 20)) * brilliance
        samples[first * STEP : first * STEP + len(tone)] += tone * per_sample(gain)
        held = (age >= 0) & (time[span] < end + 0.01)
        truth[span][held] = pitch[held]
    blowing = np.sqrt(np.convolve(np.r_[(samples**2).reshape(-1, STEP).mean(axis=1), 0], np.full(5, 0.2), "same"))
    noise = coloured_noise(len(samples), rng, slope=rng.uniform(0, 1.2)) * 10 ** (rng.uniform(-50, -18) / 20)
    return Take((samples + noise * per_sample(blowing)).astype(np.float32), tune.changed(offset=offset), truth)


def oscillate(rng: np.random.Generator, seconds: float) -> Take:
    """Play as a synthesiser does: one unbroken wave, in which nothing moves but what is told to."""
    lowest, beat_s = rng.uniform(32, 86), log_uniform(rng, 0.12, 1)
    tune = random_tune(rng, seconds, lowest=lowest, highest=lowest + 19, beat_s=beat_s, shortest_s=0.09)
    time = curve_times(seconds)
    pitch = gliding_pitch(rng, tune, time, tune.onset, glide_s=log_uniform(rng, 0.003, 0.12), looseness=0)
    if beat_s > 0.3:
        pitch += rng.choice([0, rng.uniform(0.1, 1.2), 1]) * vibrato(rng, tune, time)
    parted = np.r_[np.diff(tune.pitch) == 0, True] | (rng.random(len(tune)) < rng.choice([0, 0.3, 1]))
    offset = tune.offset - parted * np.minimum(log_uniform(rng, 0.018, 0.15), 0.4 * tune.duration)
    if beat_s > 0.3 and rng.random() < 0.4:
        for onset, length in zip(tune.onset, tune.duration, strict=True):
            share = np.clip(1 - (time - onset) / min(rng.uniform(0.06, 0.25), 0.4 * length), 0, 1)
            scooped = length > 0.25 and not np.any(offset == onset)
            pitch -= scooped * rng.uniform(0.5, 3.2) * share ** rng.choice([1, 2]) * (time > onset - 0.015)
    held = ((time[:, None] >= tune.onset) & (time[:, None] < offset)).any(axis=1)
    in_phrase = ((time[:, None] >= tune.onset) & (time[:, None] < tune.offset)).any(axis=1)
    taper = np.hanning(2 * rng.integers(1, 7) + 1)
    gain = np.convolve(np.maximum(held, in_phrase * rng.choice([0, 0, 0.1, 0.3])), taper / taper.sum(), "same")
    number = np.arange(
        1, np.clip(rng.choice([1, 3, 6, 10, 20]), 1, 7900 // midi_to_hz(pitch.max())) + 1, dtype=np.float32
    )
    amplitude = (np.maximum(number, rng.choice([1, 1, 4])) / number) ** -1.5 * number ** -rng.uniform(0.5, 2.5)
    phase = (2 * np.pi * (np.cumsum(per_sample(midi_to_hz(pitch))) / RATE % 1)).astype(np.float32)
    wave = np.sin(phase[:, None] * number) @ (amplitude * rng.lognormal(0, 0.3, len(number))).astype(np.float32)
    return Take(
        (wave * per_sample(gain)).astype(np.float32), tune.changed(offset=offset), np.where(held, pitch, np.nan)
    )


def _resampled(instrument: Instrument, key: float, pitch: np.ndarray, skip_s: float) -> np.ndarray:
    """Play the tone nearest to `key` along a pitch curve. A tone that runs out is played backwards and forwards."""
    nearest = np.abs(instrument.keys - key).argmin()
    tone = instrument.tones[nearest]
    speed = _TONE_RATE / RATE * 2 ** ((pitch - instrument.keys[nearest]) / 12)
    place = skip_s * _TONE_RATE + np.cumsum(per_sample(speed))
    loop = tone[len(tone) // 3 :]
    while len(tone) <= place[-1] + 1:
        turn = len(tone) - 1200 + int(tone[-1200:].argmax())  # at a crest, so that the wave goes on without a jump
        loop = tone[turn - 1 : turn - len(loop) : -1]
        tone = np.r_[tone[: turn + 1], loop]
    whole = place.astype(int)
    return tone[whole] + (place - whole) * (tone[whole + 1] - tone[whole])
