"""Plain voices that follow a pitch curve. They share no code with the melody model's training sounds."""

import numpy as np

from amtflow.core.pitch import midi_to_hz
from amtflow.core.signals.monophonic import PitchTrack
from tests.helpers import RATE

TIMBRES = {
    "voice": [1, 0.8, 0.9, 0.6, 0.3, 0.15, 0.08, 0.1, 0.08, 0.04],
    "hum": [1, 0.25, 0.06, 0.03],
    "whistle": [1],
    "bassoon": [0.15, 0.3, 0.6, 1, 1, 0.7, 0.3, 0.15, 0.1, 0.1],
}


def times(seconds):
    return np.arange(round(seconds * RATE)) / RATE


def smoothed(curve, seconds):
    size = round(seconds * RATE)
    total = np.cumsum(np.pad(curve, (size - size // 2, size // 2), "edge"))
    return (total[size:] - total[:-size]) / size


def tone(pitch, gain=1.0, timbre="voice"):
    """Return samples for a pitch and a gain that are given for each sample."""
    phase = 2 * np.pi * np.cumsum(midi_to_hz(pitch)) / RATE
    return 0.1 * gain * sum(size * np.sin(k * phase + k) for k, size in enumerate(TIMBRES[timbre], 1))


def phrase(pitches, *, note_s=0.5, gap_s=0.0, timbre="voice", bend=lambda age: 0, glide_s=0.05):
    """Return notes from 0.5 s on as samples, over faint noise, and their onsets. `bend` is given each note's age."""
    time = times(1 + note_s * len(pitches)) - 0.5
    index = np.clip((time + gap_s / 2) // note_s, 0, len(pitches) - 1).astype(int)
    age = time - index * note_s
    gain = smoothed(((age >= 0) & (age < note_s - gap_s)).astype(float), 0.02)
    pitch = smoothed(np.array(pitches, float)[index], glide_s) + bend(age)
    noise = np.random.default_rng(0).normal(0, 3e-4, len(time))
    return tone(pitch, gain, timbre) + noise, 0.5 + note_s * np.arange(len(pitches))


def pitch_track(pitch, rms=1.0, hop_s=0.01):
    """Return a track that is unvoiced where `pitch` is NaN."""
    pitch = np.asarray(pitch, float)
    voiced, level = np.isfinite(pitch).astype(float), np.broadcast_to(rms, pitch.shape)
    return PitchTrack(1000, round(1000 * hop_s), len(pitch) * hop_s, np.nan_to_num(pitch), voiced, level)
