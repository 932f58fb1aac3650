"""A formant singer: syllables, melismas, humming and breaths. A note begins at its vowel and ends at a consonant."""

from typing import Literal, NamedTuple

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.pitch import midi_to_hz
from amtflow.simulate.instruments.sampler import RATE
from amtflow.simulate.players.phrasing import (
    STEP,
    Take,
    curve_times,
    gliding_pitch,
    per_sample,
    vibrato,
    wander,
)
from amtflow.simulate.sampling import log_uniform

_SILENT_DB = -70.0
_VOWELS_HZ = [(750, 1250, 2600), (500, 1850, 2550), (300, 2250, 3000), (500, 850, 2550), (330, 780, 2350)]
_VOWELS_HZ += [(650, 1650, 2450), (520, 1400, 2450), (400, 2000, 2650), (620, 1000, 2600)]
_CONSONANTS = ("nasal", "lateral", "glide", "voiced stop", "stop", "fricative", "voiced fricative", "h", "glottal")
_CONSONANT_WEIGHTS = np.array([3, 3, 2, 2, 2, 3, 0.7, 0.8, 1.2])

# A song is words sung fluently, with many melismas. The other styles spell a tune out.
Style = Literal["song", "words", "syllable", "vowel", "hum", "da", "lax da"]


class Phone(NamedTuple):
    """A state of the vocal tract. `damping` widens the formants, and `treble_db` is the gain above the first."""

    f1: float
    f2: float
    f3: float
    voice_db: float
    damping: float = 1
    treble_db: float = 0
    breath_db: float = _SILENT_DB
    hiss_db: float = _SILENT_DB
    hiss_hz: float = 4000
    bend: float = 0


def sing(rng: np.random.Generator, seconds: float, tune: Notes, style: Style, *, vibrato_cents: float) -> Take:
    """Sing with a vibrato that reaches about `vibrato_cents` to either side."""
    time = curve_times(seconds)
    keys, offset, change_s, lead_s = _articulate(rng, tune, style)
    tune = tune.changed(cents=tune.cents + rng.normal(0, rng.uniform(4, 22), len(tune)))
    moments = np.maximum.accumulate([moment for moment, _ in keys]) + 1e-6 * np.arange(len(keys))
    tract = np.array([np.interp(time, moments, column) for column in zip(*(phone for _, phone in keys), strict=True)])
    voice_db, bend = tract[Phone._fields.index("voice_db")], tract[Phone._fields.index("bend")]

    glide_s, looseness = log_uniform(rng, 0.07, 0.22), rng.uniform(0.2, 1)
    scoops = np.where(lead_s > 0, 0.16, 0) if style == "song" else None
    pitch = gliding_pitch(rng, tune, time, change_s, glide_s=glide_s, looseness=looseness, scoops=scoops)
    shake = vibrato(rng, tune, time)
    pitch += bend + shake * vibrato_cents / 100
    level_db = rng.uniform(1, 4) * wander(rng, time, 0.7) + rng.uniform(0.2, 1.4) * wander(rng, time, 0.1)
    level_db += rng.uniform(0, 0.7) * (pitch - pitch.mean()) + rng.uniform(-1.5, 1.5) * shake
    lapses = np.maximum(wander(rng, time, 0.05) - 1, 0)  # an untrained voice wavers
    level_db -= rng.choice([0, 2, 5]) * lapses
    samples = _sound(rng, time, tract, pitch, level_db, size=1 + (tune.pitch.mean() - 50) / 110 + rng.normal(0, 0.05))
    sung = [np.median(pitch[(time >= start) & (time < end)]) for start, end in zip(tune.onset, offset, strict=True)]
    return Take(samples, Notes.of(tune.onset, offset, sung), np.where(voice_db > -24, pitch, np.nan), lead_s)


def _vowel(rng: np.random.Generator, level_db: float) -> Phone:
    f1, f2, f3 = _VOWELS_HZ[rng.integers(len(_VOWELS_HZ))] * rng.normal(1, 0.06, 3)
    return Phone(f1, f2, f3, level_db + (f1 - 550) / 90, rng.uniform(0.8, 1.4), rng.normal(0, 2.5))


def _consonant(rng: np.random.Generator, kind: str, vowel: Phone) -> list[tuple[float, Phone]]:
    """Return its states, each with its share of the consonant's time."""
    draw = rng.uniform
    shut = Phone(draw(200, 300), draw(900, 2000), draw(2200, 2900), _SILENT_DB, 2, bend=draw(-1.5, 0.3))
    hiss = shut._replace(hiss_db=draw(-32, -5), hiss_hz=log_uniform(rng, 2000, 7500), bend=draw(-1.5, 1.5))
    match kind:
        case "nasal":
            level_db = vowel.voice_db - draw(0, 9)
            return [
                (1, shut._replace(voice_db=level_db, damping=draw(1.5, 3), treble_db=draw(-14, 4), bend=draw(-0.6, 0)))
            ]
        case "lateral":
            level_db = vowel.voice_db - draw(1, 11)
            return [
                (
                    1,
                    Phone(
                        draw(280, 450),
                        draw(1000, 1800),
                        draw(2400, 3000),
                        level_db,
                        1.5,
                        draw(-10, 0),
                        bend=draw(-0.8, 0),
                    ),
                )
            ]
        case "glide":
            f2, f3 = [(650, 2300), (2200, 3000), (1200, 1700)][rng.integers(3)]
            return [
                (1, Phone(draw(260, 400), f2, f3, vowel.voice_db - draw(3, 13), 1.3, draw(-9, 0), bend=draw(-1.2, 0)))
            ]
        case "voiced stop" | "firm d":
            closure = shut._replace(voice_db=draw(-35, -15 if kind == "firm d" else -9), treble_db=-25)
            return [(0.85, closure), (0.15, closure._replace(hiss_db=draw(-30, -10), hiss_hz=draw(1200, 4500)))]
        case "stop":
            burst = draw(0.12, 0.55)
            return [(1 - burst, shut), (burst, hiss._replace(breath_db=draw(-40, -14)))]
        case "fricative":
            return [(1, hiss)]
        case "voiced fricative":
            return [(1, hiss._replace(voice_db=draw(-20, -7), treble_db=-10, hiss_db=draw(-32, -14), bend=shut.bend))]
        case "h":
            return [(1, vowel._replace(voice_db=draw(-45, -10), treble_db=-10, breath_db=draw(-32, -14)))]
    return [(1, vowel._replace(voice_db=vowel.voice_db - draw(7, 30), treble_db=-6, bend=draw(-2, 0)))]


def _articulate(
    rng: np.random.Generator, tune: Notes, style: Style
) -> tuple[list[tuple[float, Phone]], np.ndarray, np.ndarray, np.ndarray]:
    """Return timed states of the tract, and each note's end, moment of changing pitch, and consonant's length."""
    slurred = {"words": rng.choice([0.02, 0.1, 0.3]), "syllable": 0.05, "da": 0, "lax da": 0}.get(style, 0.75)
    if style == "song":  # a melisma mostly moves by step
        slurred, style = rng.uniform(0.25, 0.6) * np.where(np.abs(np.diff(tune.pitch, prepend=0)) <= 2, 1, 0.4), "words"
    weights = _CONSONANT_WEIGHTS / _CONSONANT_WEIGHTS.sum()
    drawn = rng.choice(_CONSONANTS, len(tune), p=weights)
    breaks = rng.choice(["h", "glottal"], len(tune))
    choices = {"words": drawn, "syllable": drawn[:1], "da": np.array("firm d"), "lax da": np.array("voiced stop")}
    kinds = np.resize(choices.get(style, breaks), len(tune))
    after_rest = np.r_[True, tune.onset[1:] > tune.offset[:-1], True]
    slur = (rng.random(len(tune)) < slurred) & (np.diff(tune.pitch, prepend=0) != 0) & ~after_rest[:-1]
    room_s = np.diff(tune.onset, prepend=0) * np.where(after_rest[:-1], 1, 0.45)
    room_s[1:] = np.where(after_rest[1:-1], 0.7 * (tune.onset[1:] - tune.offset[:-1]), room_s[1:])
    lead_s = np.minimum(log_uniform(rng, 0.07, 0.17) * rng.lognormal(0, 0.35, len(tune)), room_s) * ~slur
    offset = tune.offset - np.r_[lead_s[1:], 0] * ~after_rest[1:]
    late = np.where(np.diff(tune.pitch, prepend=0) > 0, -0.4, 0)  # singers reach for a higher note within its vowel
    change_s = tune.onset - lead_s * rng.uniform(late, 0.9) + 0.01 * slur

    vowel = Phone(*_VOWELS_HZ[0], 0) if style.endswith("da") else _vowel(rng, 0)
    if style == "hum":
        vowel = Phone(rng.uniform(230, 320), rng.uniform(900, 1400), 2300, 0, 2.5, rng.uniform(-14, 0))
    keys = [(0.0, vowel._replace(voice_db=_SILENT_DB))]
    for index, (onset, end) in enumerate(zip(tune.onset, offset, strict=True)):
        length, level_db = end - onset, rng.normal(0, 2)
        vowel = _vowel(rng, level_db) if style == "words" and not slur[index] else vowel._replace(voice_db=level_db)
        sharp = kinds[index] not in ("glide", "h", "glottal") and rng.random() < 0.75
        opening = min(rng.uniform(0.012, 0.04) if sharp else rng.uniform(0.04, 0.13), 0.5 * length)
        states = _consonant(rng, kinds[index], vowel)
        if after_rest[index] and (kinds[index] == "glottal" or rng.random() < 0.15):
            states = [(1, vowel._replace(voice_db=_SILENT_DB))]
        start = onset - lead_s[index]
        if after_rest[index]:
            keys += _breath(rng, keys[-1][0], start - 0.03)
            keys.append((start - 0.02, states[0][1]._replace(voice_db=_SILENT_DB, hiss_db=_SILENT_DB)))
        if not slur[index]:
            keys += _timed(states, start + 0.2 * lead_s[index], onset - min(0.4 * opening, 0.4 * lead_s[index]))
            if states[-1][1].voice_db < -24:
                keys.append((onset, vowel._replace(voice_db=-16, treble_db=-5, bend=states[-1][1].bend)))
        reached = _between(states[-1][1], vowel, 1 if slur[index] else rng.uniform(0.6, 1))
        keys.append(
            (
                onset + 0.6 * opening,
                reached._replace(voice_db=vowel.voice_db - rng.uniform(0, 5), hiss_db=_SILENT_DB, breath_db=_SILENT_DB),
            )
        )
        keys.append((onset + max(0.6 * opening, min(rng.uniform(0.05, 0.2), 0.45 * length)), vowel))
        keys += _ending(rng, vowel, end, length, words=style == "words", last=after_rest[index + 1])
    return keys, offset, change_s, lead_s


def _between(start: Phone, end: Phone, share: float) -> Phone:
    return Phone(*(np.array(start) + share * (np.array(end) - start)))


def _timed(states: list[tuple[float, Phone]], start: float, end: float) -> list[tuple[float, Phone]]:
    keys: list[tuple[float, Phone]] = []
    for share, phone in states:
        until = start + share * (end - start) if not keys else end
        keys += [(start, phone), (until, phone)]
        start = until + 0.004
    return keys


def _ending(
    rng: np.random.Generator, vowel: Phone, end: float, length: float, *, words: bool, last: bool
) -> list[tuple[float, Phone]]:
    """Close a vowel, perhaps by way of a second vowel or a consonant, neither of which begins a note."""
    closing = min(rng.uniform(0.015, 0.09) * (2 if last else 1), 0.3 * length)
    final = vowel._replace(voice_db=vowel.voice_db + rng.uniform(-5, 2) * min(1.5, 2 * length))
    keys = [(end - closing, final)]
    if words and length > 0.2 and rng.random() < 0.3:
        turn = end - closing - rng.uniform(0.05, 0.2) * length
        other = _vowel(rng, final.voice_db - 3) if rng.random() < 0.5 else _consonant(rng, "nasal", final)[0][1]
        other = other._replace(voice_db=min(other.voice_db, final.voice_db), bend=0)
        keys = [(turn - rng.uniform(0.08, 0.3) * length, final), (turn, other), (end - closing, other)]
    if last:
        faded = keys[-1][1]._replace(voice_db=-18, treble_db=keys[-1][1].treble_db - 6)
        quiet = faded._replace(voice_db=_SILENT_DB)
        keys += [(end, faded), (end + 0.04, quiet)]
        if words and rng.random() < 0.15:
            keys += [*_timed(_consonant(rng, "fricative", vowel), end + 0.045, end + 0.08), (end + 0.09, quiet)]
    return keys


def _breath(rng: np.random.Generator, start: float, end: float) -> list[tuple[float, Phone]]:
    if end - start < 0.15 or rng.random() < 0.25:
        return []
    quiet = _vowel(rng, 0)._replace(voice_db=_SILENT_DB, damping=log_uniform(rng, 0.8, 3), treble_db=rng.uniform(0, 15))
    loud = quiet._replace(breath_db=rng.uniform(-38, -8))
    start = max(start, end - rng.uniform(0.25, 0.6))
    return list(zip(start + (end - start) * np.array([0.05, 0.3, 0.75, 0.95]), (quiet, loud, loud, quiet), strict=True))


def _sound(
    rng: np.random.Generator, time: np.ndarray, tract: np.ndarray, pitch: np.ndarray, level_db: np.ndarray, size: float
) -> np.ndarray:
    """Pass harmonics and noise through the tract, whose formants are `size` times a man's."""
    f1, f2, f3, voice_db, damping, treble_db, breath_db, hiss_db, hiss_hz, _ = tract.astype(np.float32)[:, :, None]
    f0 = midi_to_hz(pitch).astype(np.float32)[:, None]
    size = float(size)
    drift = [(size * (1 + 0.025 * wander(rng, time, 0.2))).astype(np.float32)[:, None] for _ in range(3)]
    upper = [size * hz * rng.uniform(0.93, 1.07) for hz in (3500, 4500, 5600, 6700)]
    formants = [np.maximum(f1 * drift[0], 0.95 * f0), f2 * drift[1], f3 * drift[2], *upper]
    width, slope = log_uniform(rng, 0.8, 2.2), rng.uniform(0.7, 1.9)
    treble = 10 ** ((treble_db + rng.uniform(0, 0.9) * level_db.astype(np.float32)[:, None]) / 20)

    def response(hz: np.ndarray) -> np.ndarray:
        power = np.ones((len(time), hz.shape[-1]), np.float32)
        for centre in formants:
            ratio = hz / centre
            power /= (1 - ratio**2) ** 2 + (ratio * width * damping * (55 / centre + 0.03)) ** 2
        return np.sqrt(power) * (1 + (treble - 1) / (1 + (700 / hz) ** 4))

    def scaled(amplitude: np.ndarray, gain_db: np.ndarray) -> np.ndarray:
        gain = 10 ** ((gain_db + level_db[:, None]) / 20) * (gain_db > _SILENT_DB + 1)
        return (amplitude * gain / np.linalg.norm(amplitude, axis=1, keepdims=True)).astype(np.float32)

    number = np.arange(1, min(56, int(7600 / np.percentile(f0, 10))) + 1, dtype=np.float32)
    source = number**-slope * np.where(number == 1, log_uniform(rng, 0.5, 3), 1)
    amplitude = scaled(response(f0 * number) * source * (f0 * number < 7800), voice_db)
    cycles = np.cumsum(per_sample(f0[:, 0].astype(float))) / RATE
    waves = np.sin((2 * np.pi * (cycles % 1)).astype(np.float32).reshape(-1, STEP, 1) * number + number**2)
    ends = waves @ np.stack([amplitude[:-1], amplitude[1:]], axis=2)
    voiced = (ends[..., 0] + (ends[..., 1] - ends[..., 0]) * (np.arange(STEP) / STEP)).ravel()
    roughness = np.clip(wander(rng, time, 0.1) - rng.uniform(1, 4), 0, 0.5)  # brief period doubling
    voiced *= 1 + per_sample(roughness) * np.sin(np.pi * cycles) + per_sample(rng.normal(0, 0.025, len(time)))

    hz = np.maximum(np.fft.rfftfreq(2 * STEP, 1 / RATE), 50).astype(np.float32)
    breathiness_db = np.maximum(breath_db, voice_db + rng.uniform(-42, -17))
    noise = scaled(response(hz) / (1 + hz / 1500), breathiness_db)
    noise += scaled(np.exp(-(np.log(hz / hiss_hz) ** 2) / 0.3) + 0.04, hiss_db)
    grains = np.fft.irfft(noise * rng.standard_normal((*noise.shape, 2), np.float32).view(np.complex64)[..., 0])
    grains *= 0.7 * STEP * np.sin(np.pi * np.arange(2 * STEP) / (2 * STEP))
    return (voiced + (grains[:-1, STEP:] + grains[1:, :STEP]).ravel()).astype(np.float32)
