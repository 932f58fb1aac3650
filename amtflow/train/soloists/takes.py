"""Random performances, as microphones in rooms would catch them."""

from collections.abc import Sequence

import numpy as np

from amtflow.core.notes import Notes
from amtflow.train.augment import coloured_noise, filtered, pick, random_equaliser, room_response
from amtflow.train.soloists.phrasing import RATE, Take, curve_times, log_uniform, per_sample, random_tune, wander
from amtflow.train.soloists.players import Instrument, invented_instrument, oscillate, play
from amtflow.train.soloists.voice import sing

_KINDS = {"voice": 0.45, "sampled": 0.31, "invented": 0.06, "whistle": 0.04, "synthesiser": 0.12, "nobody": 0.02}


def random_take(rng: np.random.Generator, seconds: float, instruments: Sequence[Instrument]) -> Take:
    kind = rng.choice(list(_KINDS), p=list(_KINDS.values()))
    silent = np.full(len(curve_times(seconds)), np.nan)
    if kind == "nobody":
        return Take(_background(rng, seconds), Notes.of(), silent)
    ends_early = rng.random() < 0.08
    take = _perform(rng, seconds / 2 if ends_early else seconds, kind, instruments)
    sound = np.pad(take.samples, (0, round(seconds * RATE) - len(take.samples)))
    plain = kind == "synthesiser" and rng.random() < 0.7
    if not plain:
        sound = _in_room(rng, sound, hall=rng.random() < (0.1 if kind == "voice" else 0.5))
    if rng.random() < (0.5 if plain else 0.92):
        sound += _background(rng, seconds) * float(sound.std() * 10 ** (-rng.triangular(8, 35, 60) / 20))
    return Take(sound, take.notes, np.r_[take.pitch, silent[len(take.pitch) :]])


def _perform(rng: np.random.Generator, seconds: float, kind: str, instruments: Sequence[Instrument]) -> Take:
    if kind == "voice":
        lowest, beat_s = rng.uniform(38, 66), log_uniform(rng, 0.2, 0.75)
        tune = random_tune(rng, seconds, lowest=lowest, highest=lowest + 16, beat_s=beat_s, shortest_s=0.12)
        style = rng.choice(["words", "syllable", "vowel", "hum"], p=[0.68, 0.12, 0.1, 0.1])
        depth = rng.choice([0, rng.uniform(10, 50), rng.uniform(40, 130)], p=[0.4, 0.35, 0.25])
        return sing(rng, seconds, tune, style, vibrato_cents=depth)
    if kind == "synthesiser":
        return oscillate(rng, seconds)
    if kind == "sampled":
        return play(rng, seconds, pick(instruments, rng))
    return play(rng, seconds, invented_instrument(rng, whistle=kind == "whistle"))


def _in_room(rng: np.random.Generator, samples: np.ndarray, *, hall: bool) -> np.ndarray:
    responses = []
    if rng.random() < 0.6:  # an instrument's body and the nearest walls, which turn vibrato into tremolo
        responses.append(room_response(RATE, rng, decay_s=rng.uniform(0.02, 0.12), direct_db=rng.uniform(-2, 12)))
    if hall:
        responses.append(room_response(RATE, rng, decay_s=rng.uniform(0.8, 2.6), direct_db=rng.uniform(-6, 10)))
    elif rng.random() < 0.75:
        responses.append(room_response(RATE, rng, decay_s=rng.uniform(0.15, 0.8), direct_db=rng.uniform(0, 22)))
    hz = np.linspace(1, RATE / 2, 2048)
    gain_db = random_equaliser(RATE, rng, depth_db=rng.uniform(1, 4))
    gain_db -= 10 * np.log10(1 + (rng.choice([20, 50, 100, 160, 280]) / hz) ** 4)
    if rng.random() < 0.1:  # a telephone
        gain_db -= 10 * np.log10(1 + (hz / rng.uniform(3400, 6000)) ** 40)
    sound = filtered(samples, *responses, gain_db=gain_db)
    if rng.random() < 0.08:
        sound = np.tanh(sound * np.float32(rng.uniform(1, 4) / np.abs(sound).max()))
    return sound.astype(np.float32)


def _background(rng: np.random.Generator, seconds: float) -> np.ndarray:
    """Return room noise of about unit power, perhaps with gusts, knocks and the hum of the mains."""
    time = curve_times(seconds)
    noise = coloured_noise(round(seconds * RATE), rng, slope=rng.uniform(0, 2.2))
    if rng.random() < 0.4:
        noise = filtered(noise, gain_db=rng.uniform(2, 9) * wander(rng, np.arange(2048.0), log_uniform(rng, 15, 200)))
        noise /= noise.std()
    gain = 10 ** (rng.choice([0, 0, 2, 6]) * wander(rng, time, 0.3) / 20)
    for knock in rng.uniform(0, seconds, rng.poisson(1.5)):
        gain += log_uniform(rng, 2, 20) * (time > knock) * np.exp(-np.abs(time - knock) / log_uniform(rng, 0.005, 0.06))
    noise = noise * per_sample(gain)
    if rng.random() < 0.3:
        phase = (2 * np.pi * rng.choice([50, 60, 100, 120]) / RATE * np.arange(len(noise))).astype(np.float32)
        size = log_uniform(rng, 0.5, 4)
        noise += sum(size * rng.random() / number * np.sin(number * phase) for number in range(1, 6))
    return noise.astype(np.float32)
