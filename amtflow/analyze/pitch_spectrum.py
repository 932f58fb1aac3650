"""Magnitude spectra pooled to three bins a semitone."""

import numpy as np

from amtflow.core.audio import Audio, frame_batches
from amtflow.core.frames import PitchSpectrogram
from amtflow.core.pitch import midi_to_hz
from amtflow.core.settings import Count, SampleRate, Share


def pitch_spectrum(
    audio: Audio, *, sample_rate: SampleRate, window: Count, hop: Count, power: Share
) -> PitchSpectrogram:
    centre = midi_to_hz(np.arange(21, 118, 1 / 3)) * window / sample_rate
    width = np.maximum(1, centre * (2 ** (1 / 36) - 1))
    pool = np.maximum(0, 1 - np.abs(np.arange(window // 2 + 1)[:, None] - centre) / width).astype(np.float32)
    taper = np.hanning(window).astype(np.float32)
    batches = frame_batches(audio.blocks(sample_rate), window=window, hop=hop)
    magnitude = np.concatenate([(np.abs(np.fft.rfft(batch * taper)) @ pool) ** power for batch in batches])
    return PitchSpectrogram(sample_rate, hop, audio.duration_s, magnitude)
