"""Mixes of a song as the networks see them, with their labels."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from amtflow.core.audio import Audio
from amtflow.core.signals.pitch_spectrogram import PitchSpectrogram
from amtflow.core.value import Value
from amtflow.models.song.inputs import HOPS, pitch_planes, reference_level, rhythm_features
from amtflow.simulate.clips.songs import Stems, mixed, transposed
from amtflow.simulate.instruments.sampler import RATE
from amtflow.simulate.players.phrasing import STEP_S
from amtflow.simulate.rooms.recording import Studio

PLANE_UNIT = 1 / 32  # the planes are kept as bytes

_ONSET_SPREAD_S, _BEAT_SPREAD_S = 0.024, 0.028
_SEMITONES = 2  # by which a mix may be faster or slower
_OFF_PITCH = 0.1  # the share of the mixes that are not near A = 440 Hz


@dataclass(frozen=True, eq=False)
class SongExample(Value):
    """`pitch` has the rows `SUNG` and `MEANT`, on the spectrogram's tuning, with NaN where nobody sings."""

    planes: np.ndarray
    rhythm: np.ndarray
    pitch: np.ndarray
    boundaries: np.ndarray
    beats: np.ndarray


def example_of(
    stems: Stems, studio: Studio, analyze: Callable[[Audio], PitchSpectrogram], rng: np.random.Generator
) -> SongExample:
    sound, with_voice = mixed(stems, studio, rng)
    detuning = rng.uniform(-0.5, 0.5) if rng.random() < _OFF_PITCH else rng.normal(0, 0.04)
    semitones = rng.integers(-_SEMITONES, _SEMITONES + 1) + detuning
    frames = analyze(Audio.of(transposed(sound, semitones), RATE))
    level, tune = reference_level(frames), stems.tune
    steps, shift = np.arange(len(level)), semitones - frames.tuning_cents / 100
    time = steps * HOPS * frames.hop_s * 2 ** (semitones / 12)  # in the stems

    def peaks(moments: np.ndarray, spread_s: float) -> np.ndarray:
        return np.exp(-0.5 * ((time[:, None] - moments) / spread_s) ** 2).max(axis=1, initial=0)

    inside = (time[:, None] >= tune.onset) & (time[:, None] < tune.offset) & with_voice
    held = inside.any(axis=1)
    sung = stems.pitch.take(np.rint(time / STEP_S).astype(int), mode="clip")
    pitch = [np.where(with_voice, sung + shift, np.nan), np.where(held, np.rint(inside @ tune.pitch + shift), np.nan)]
    beats = [peaks(stems.beats.seconds[chosen], _BEAT_SPREAD_S) for chosen in (slice(None), stems.beats.downbeat)]
    return SongExample(
        np.rint(pitch_planes(frames, level, steps) / PLANE_UNIT).clip(-127, 127).astype(np.int8),
        rhythm_features(frames, level).astype(np.float16),
        np.array(pitch, np.float32),
        np.column_stack([peaks(tune.onset, _ONSET_SPREAD_S) * with_voice, held]).astype(np.float16),
        np.column_stack(beats).astype(np.float16),
    )
