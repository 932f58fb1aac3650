"""A singer of words: speech whose vowels are stretched over a tune's notes, and whose pitch is replaced by theirs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.pitch import midi_to_hz
from amtflow.simulate.instruments.sampler import RATE
from amtflow.simulate.instruments.speech import Speech
from amtflow.simulate.players.phrasing import STEP_S, Take, curve_times, ease, gliding_pitch, vibrato, wander
from amtflow.simulate.rooms.augment import random_equaliser
from amtflow.simulate.sampling import log_uniform

_SILENT_DB = -70.0
_SINGS_HIGHER = 7  # semitones above the speaking pitch, where a voice's formants are left as they are
_CONSONANT_SHARE = 0.5  # of a note, at most, for its own last consonants and the next one's first


class _Words(NamedTuple):
    """Curves: the speech's `frame` and the `gain_db`. For each note: its `offset` and its consonant's length."""

    frame: np.ndarray
    gain_db: np.ndarray
    offset: np.ndarray
    consonant_s: np.ndarray


def sing_words(
    rng: np.random.Generator, seconds: float, tune: Notes, speakers: Sequence[Speech], *, plain: bool = False
) -> Take:
    """Sing the tune, with a note's onset at its vowel. The notes keep their names; their cents are as sung.

    A `plain` singer holds one vowel, and a pitch that is steady but for its vibrato.
    """
    import pyworld

    time = curve_times(seconds)
    strain = np.median(tune.pitch) - _SINGS_HIGHER - np.array([speech.pitch for speech in speakers])
    chosen = int(np.argmin(np.abs(strain) + rng.normal(0, 5, len(strain))))
    speech = speakers[chosen]
    words = _vocalise(rng, time, tune, speech) if plain else _words(rng, time, tune, speech)
    frame = words.frame.astype(int)
    shake = vibrato(rng, tune, time) * rng.choice(
        [0, rng.uniform(0.05, 0.35), rng.uniform(0.3, 0.9)], p=[0.3, 0.5, 0.2]
    )
    pitch = (
        _pitch(rng, time, tune, words, plain) + shake + speech.inflection[frame] * rng.uniform(0.2, 1.2) * (not plain)
    )

    share = (words.frame - frame).astype(np.float32)[:, None]
    envelope_db = speech.envelope_db[frame] * (1 - share) + speech.envelope_db[frame + 1] * share
    envelope_db = _recoloured(rng, time, envelope_db, 1 + strain[chosen] / 130 + rng.normal(0, 0.05), plain)
    power = np.exp(envelope_db * np.float32(np.log(10) / 10))
    level_db = 10 * np.log10(power.sum(axis=1))
    level_db -= np.percentile(level_db[words.gain_db > -20], 70)
    gain_db = words.gain_db - rng.uniform(0, 0.55) * np.clip(level_db + words.gain_db, -18, 6) * (words.gain_db > -20)
    gain_db += (rng.uniform(0.5, 2.5) * wander(rng, time, 0.6) + rng.uniform(0, 1.3) * wander(rng, time, 0.07)) * (
        not plain
    )
    gain_db += rng.uniform(0, 0.5) * (pitch - pitch.mean()) + rng.uniform(-2, 2) * shake
    voiced, silent = speech.voiced[frame], words.gain_db < _SILENT_DB + 1
    aperiodicity = speech.aperiodicity[frame].astype(np.float32) ** (4 if plain else log_uniform(rng, 0.45, 2.5))
    hz = midi_to_hz(pitch + rng.normal(0, 0 if plain else rng.uniform(0, 0.09), len(time))) * (voiced | silent)
    power = power * 10 ** (gain_db[:, None] / 10) + 1e-16
    sound = pyworld.synthesize(hz, np.ascontiguousarray(power), aperiodicity.astype(float), RATE, 1000 * STEP_S)

    spans = (
        slice(round(start / STEP_S), round(end / STEP_S) + 1)
        for start, end in zip(tune.onset, words.offset, strict=True)
    )
    cents = 100 * (np.array([np.median(pitch[span]) for span in spans]) - tune.pitch)
    notes = tune.changed(offset=words.offset, cents=cents)
    heard = voiced & (words.gain_db > -20) & (level_db > -28)
    return Take(
        sound[: round(seconds * RATE)].astype(np.float32), notes, np.where(heard, pitch, np.nan), words.consonant_s
    )


def _words(rng: np.random.Generator, time: np.ndarray, tune: Notes, speech: Speech) -> _Words:
    """Give a run of the speech's syllables to the notes. A slurred note goes on with the vowel before it."""
    step = np.abs(np.diff(tune.pitch, prepend=tune.pitch[0]))
    joined = np.r_[False, tune.onset[1:] <= tune.offset[:-1]]
    slurred = (
        joined & (step > 0) & (rng.random(len(tune)) < rng.choice([0.05, 0.15, 0.3, 0.6]) * np.where(step > 2, 0.4, 1))
    )
    first = np.flatnonzero(~slurred)
    last = np.r_[first[1:], len(tune)] - 1
    onset, offset = tune.onset[first], tune.offset[last]
    rows = speech.syllables.take(rng.integers(len(speech.syllables)) + np.arange(len(first)), axis=0, mode="wrap")
    pace = STEP_S * log_uniform(rng, 0.45, 1.2) * rng.lognormal(0, 0.2, (len(rows), 1))
    lead, attack, release, coda = (np.diff(rows) * pace).T

    room = np.r_[onset[1:], np.inf] - offset + _CONSONANT_SHARE * tune.duration[last]
    squeeze = np.minimum(1, room / (coda + np.r_[lead[1:], 0] + 1e-6))
    lead = np.minimum(lead * np.r_[1, squeeze[:-1]], onset)
    end = np.minimum(offset, np.r_[onset[1:] - lead[1:], np.inf])
    vowel_end = np.maximum(end - coda * squeeze, tune.onset[last] + (1 - _CONSONANT_SHARE) * tune.duration[last] - 1e-3)
    length = vowel_end - onset
    held = onset + np.minimum(0.8 * attack, 0.4 * length), vowel_end - np.minimum(0.75 * release, 0.35 * length)
    moments = np.column_stack([onset - lead, onset, *held, vowel_end, end - 1e-4])
    start, opening, peak, closing, stop = rows.T
    frames = np.column_stack([start, opening, 0.2 * opening + 0.8 * peak, 0.75 * peak + 0.25 * closing, closing, stop])
    frame = np.interp(time, np.maximum.accumulate(moments.ravel()), frames.ravel()).clip(0, len(speech.voiced) - 2)

    spoken_db = 10 * np.log10((10 ** (speech.envelope_db[peak].astype(float) / 10)).sum(axis=1))
    even_db = rng.uniform(0.3, 1) * (spoken_db.mean() - spoken_db) + rng.normal(0, rng.uniform(1, 4), len(rows))
    gain_db = np.interp(time, np.column_stack([onset, vowel_end]).ravel(), even_db.repeat(2))
    gain_db += _gate_db(time, onset - lead, end, fade_s=rng.uniform(0.03, 0.12))
    ends, consonant_s = tune.offset.copy(), np.zeros(len(tune))
    ends[last], consonant_s[first] = (vowel_end + end) / 2, lead
    return _Words(frame, gain_db, ends, consonant_s)


def _vocalise(rng: np.random.Generator, time: np.ndarray, tune: Notes, speech: Speech) -> _Words:
    """Hold one vowel throughout. It breaks off between all notes, or only between those of one pitch."""
    broken = (np.diff(tune.pitch, append=0) == 0) | (rng.random() < 0.5)
    offset = np.minimum(
        tune.offset, np.r_[tune.onset[1:], np.inf] - broken * np.minimum(rng.uniform(0.02, 0.09), tune.duration / 3)
    )
    frame = np.full(len(time), float(rng.choice(speech.syllables[:, 2])))
    return _Words(frame, _gate_db(time, tune.onset - 0.005, offset, fade_s=rng.uniform(0.01, 0.05)), offset, 0 * offset)


def _gate_db(time: np.ndarray, starts: np.ndarray, ends: np.ndarray, *, fade_s: float) -> np.ndarray:
    """Return the gain that silences the rests between these spans."""
    rest = starts[1:] - ends[:-1] > 0.012
    starts, ends = starts[np.r_[True, rest]], ends[np.r_[rest, True]]
    span = np.maximum(np.searchsorted(starts, time) - 1, 0)
    fade_s = np.minimum(fade_s, (ends - starts)[span] / 3)
    gain = np.minimum((time - starts[span]) / (0.4 * fade_s), (ends[span] - time) / fade_s).clip(0, 1)
    return 20 * np.log10(np.maximum(gain, 10 ** (_SILENT_DB / 20)))


def _pitch(rng: np.random.Generator, time: np.ndarray, tune: Notes, words: _Words, plain: bool) -> np.ndarray:
    """Aim a little off each note, reach it some way into its vowel, sag in the consonants, and fall off some ends."""
    looseness = 0 if plain else rng.uniform(0.3, 1)
    aimed = tune.changed(cents=tune.cents + rng.normal(18 * looseness, 3 + 20 * looseness * rng.random(), len(tune)))
    late_s = looseness * (words.consonant_s > 0) * (rng.uniform(-0.05, 0.03) + rng.normal(0, 0.025, len(tune)))
    change_s = tune.onset + np.minimum(late_s, tune.duration / 4)
    scoops = rng.uniform(0.07, 0.3, len(tune)) * np.where(words.consonant_s > 0, 1, rng.random(len(tune)) < 0.3)
    glide_s = log_uniform(rng, 0.07, 0.2)
    pitch = gliding_pitch(rng, aimed, time, change_s, glide_s=glide_s, looseness=looseness, scoops=scoops)
    scooping, falling, sagging = looseness * rng.uniform((0, 0, 0.2), (0.9, 0.4, 1.3))
    for onset, offset, consonant_s in zip(tune.onset, words.offset, words.consonant_s, strict=True):
        near = slice(*np.searchsorted(time, [onset - 0.4, offset + 0.2]))
        age, length = time[near] - onset, offset - onset
        if consonant_s:
            dip = np.exp(-(((age + consonant_s / 2) / (0.025 + consonant_s / 2)) ** 2))
            pitch[near] -= min(rng.exponential(sagging), 4) * dip
        if consonant_s and rng.random() < scooping:  # a short note may be little else than its scoop
            span = min(rng.uniform(0.1, 0.33), rng.uniform(0.6, 1) * length)
            depth = min(0.4 + rng.exponential(1.1), 5, 20 * span)
            pitch[near] -= depth * ease(age / 0.06 + 1) * (1 - age / span).clip(0, 1) ** rng.uniform(1.2, 2.2)
        if rng.random() < falling:
            span = min(rng.uniform(0.06, 0.2), 0.45 * length)
            pitch[near] -= rng.uniform(0.3, 2) * ease((age - length) / span + 1) * ease((length - age) / 0.05 + 1)
    return pitch


def _recoloured(
    rng: np.random.Generator, time: np.ndarray, envelope_db: np.ndarray, size: float, plain: bool
) -> np.ndarray:
    """Make another voice of it, whose formants are `size` times as high, and keep its held vowels alive."""
    bins = envelope_db.shape[1]
    drift = 0 if plain else 1
    sizes = (size * (1 + 0.025 * drift * wander(rng, time, 0.25))).astype(np.float32)
    place = np.minimum(np.arange(bins, dtype=np.float32) / sizes[:, None], bins - 5)
    below = place.astype(np.int32)
    place -= below
    below += np.arange(0, envelope_db.size, bins, dtype=np.int32)[:, None]
    envelope_db = envelope_db.take(below) * (1 - place) + envelope_db.take(below + 1) * place
    hz = np.linspace(0, RATE / 2, bins)
    colour_db = random_equaliser(RATE, rng, depth_db=rng.uniform(1, 3.5))
    colour_db = np.interp(hz, np.linspace(0, RATE / 2, len(colour_db)), colour_db)
    colour_db += rng.uniform(-2, 10) * np.exp(-(((hz - rng.uniform(2400, 3600)) / 1100) ** 2))  # the singer's formant
    if plain and rng.random() < 0.5:
        colour_db -= 10 * np.log10(1 + (hz / rng.uniform(2500, 5000)) ** 30)
    effort_db = rng.uniform(-3, 7) + drift * rng.uniform(1, 3) * wander(rng, time, 0.3)
    return envelope_db + (colour_db + effort_db[:, None] * (1 - 1 / (1 + (hz / 550) ** 3))).astype(np.float32)
