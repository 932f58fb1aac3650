"""The samples themselves, for methods that work in the time domain."""

import numpy as np

from amtflow.core.audio import Audio
from amtflow.core.settings import SampleRate
from amtflow.core.signals.waveforms import Waveform


def waveform(audio: Audio, *, sample_rate: SampleRate, normalize: bool = True) -> Waveform:
    samples = audio.samples(sample_rate)
    if normalize:
        samples /= np.abs(samples).max(initial=0) or 1
    return Waveform(sample_rate, 1, audio.duration_s, samples)
