"""Solo players whose pitch is a curve: they tongue, slur or slide from one note to the next."""

import numpy as np
import soxr

from amtflow.core.notes import Notes
from amtflow.core.pitch import midi_to_hz
from amtflow.simulate.instruments.additive import PlainTone
from amtflow.simulate.instruments.playing import Instrument
from amtflow.simulate.instruments.sampler import RATE
from amtflow.simulate.players.phrasing import (
    STEP,
    STEP_S,
    Take,
    curve_times,
    ease,
    gliding_pitch,
    held_pitch,
    per_sample,
    vibrato,
    wander,
)
from amtflow.simulate.rooms.augment import coloured_noise
from amtflow.simulate.sampling import log_uniform

_VELOCITY = 85


class SteadyTone(PlainTone):
    """A plain tone that never fades, with at most `harmonics`. One of them is a whistle."""

    def __init__(self, rng: np.random.Generator, *, harmonics: int) -> None:
        super().__init__(rng)
        self.harmonics, self.size = self.harmonics[:harmonics], self.size[:harmonics]
        self.decay = np.zeros(len(self.harmonics))


def play_legato(rng: np.random.Generator, seconds: float, tune: Notes, instrument: Instrument, *, slides: bool) -> Take:
    """Play as winds and bowed strings do. An instrument that `slides` has no frets or keys to hold its pitch."""
    time = curve_times(seconds)
    shake = vibrato(rng, tune, time)
    depth = rng.choice([0, *rng.uniform(0.04, 0.25, 2), rng.uniform(0.2, 1.1 if slides else 0.4)])
    depth = min(depth, 0.25) if tune.duration.min() < 0.1 else depth  # nobody shakes a quick note
    bend = depth * shake + rng.uniform(0.01, 0.08) * wander(rng, time, 0.2)
    glide_s, looseness = log_uniform(rng, 0.02, 0.11), rng.uniform(0, 0.95) ** 2
    slid = gliding_pitch(rng, tune, time, tune.onset, glide_s=glide_s, looseness=looseness)
    sliding = slides and rng.random() < 0.6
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
    unevenness_db, key = rng.choice([0.5, 2, 3.5]), 0
    overblown = rng.choice([0, 0.7]) * (tune.pitch.max() > 72)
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
            key = round(target + rng.normal(0, 1))
        tone = _along(instrument, key, pitch, rng.uniform(0.1, 0.4) if slur[index] else 0)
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


def play_unbroken(rng: np.random.Generator, seconds: float, tune: Notes, instrument: Instrument) -> Take:
    """Play as a synthesiser does: one wave, in which nothing moves but what is told to."""
    time = curve_times(seconds)
    pitch = gliding_pitch(rng, tune, time, tune.onset, glide_s=log_uniform(rng, 0.003, 0.12), looseness=0)
    slow = np.median(tune.duration) > 0.3
    if slow:
        pitch += rng.choice([0, rng.uniform(0.1, 1.2), 1]) * vibrato(rng, tune, time)
    parted = np.r_[np.diff(tune.pitch) == 0, True] | (rng.random(len(tune)) < rng.choice([0, 0.3, 1]))
    offset = tune.offset - parted * np.minimum(log_uniform(rng, 0.018, 0.15), 0.4 * tune.duration)
    if slow and rng.random() < 0.4:
        for onset, length in zip(tune.onset, tune.duration, strict=True):
            share = np.clip(1 - (time - onset) / min(rng.uniform(0.06, 0.25), 0.4 * length), 0, 1)
            scooped = length > 0.25 and not np.any(offset == onset)
            pitch -= scooped * rng.uniform(0.5, 3.2) * share ** rng.choice([1, 2]) * (time > onset - 0.015)
    played = tune.changed(offset=offset)
    held, in_phrase = (np.isfinite(held_pitch(notes, time)) for notes in (played, tune))
    taper = np.hanning(2 * rng.integers(1, 7) + 1)
    gain = np.convolve(np.maximum(held, in_phrase * rng.choice([0, 0, 0.1, 0.3])), taper / taper.sum(), "same")
    wave = _along(instrument, round(pitch.max()), pitch, 0)
    return Take((wave * per_sample(gain)).astype(np.float32), played, np.where(held, pitch, np.nan))


def _along(instrument: Instrument, key: int, pitch: np.ndarray, skip_s: float) -> np.ndarray:
    """Play a key's tone along a pitch curve, from `skip_s` after it begins to speak."""
    place = np.cumsum(per_sample(2 ** ((pitch - key) / 12)))
    tone = instrument(key, _VELOCITY, round(place[-1] + (skip_s + 0.35) * RATE))
    level = np.abs(tone[: RATE // 3])
    start = max(0, int(np.argmax(level > 0.1 * level.max())) - RATE // 200) + round(skip_s * RATE)
    fine = soxr.resample(tone[start : start + round(place[-1]) + 64], 1, 4, "LQ")  # so that straight lines will do
    return np.interp(4 * place, np.arange(len(fine)), fine, right=0) if len(fine) else np.zeros(len(place))
