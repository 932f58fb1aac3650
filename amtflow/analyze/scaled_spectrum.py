"""Pre-emphasised Hamming spectra, each brought to mean 0 and variance 1 (Guo and Tang 2012, sections 2 and 5)."""

from typing import Annotated

import numpy as np

from amtflow.core.audio import Audio, frame_batches
from amtflow.core.settings import Range, SampleRate, Share
from amtflow.core.signals.harmonics import ScaledSpectrogram
from amtflow.dsp.tonality import has_tone


def scaled_spectrum(
    audio: Audio,
    *,
    sample_rate: SampleRate,
    window_s: Annotated[float, Range(0.01, 1)],
    hop_s: Annotated[float, Range(0.001, 1)],
    pre_emphasis: Share,
    normalize: bool,
) -> ScaledSpectrogram:
    """Filter by 1 − `pre_emphasis` z⁻¹ and transform. Without `normalize`, all frames share the loudest one's scale."""
    window, hop = round(window_s * sample_rate), round(hop_s * sample_rate)
    size = 1 << (window - 1).bit_length()
    taper = np.hamming(window).astype(np.float32)
    spectra, scales = [], []
    for batch in frame_batches(audio.blocks(sample_rate), window=window + 1, hop=hop):
        magnitude = np.abs(np.fft.rfft((batch[:, 1:] - pre_emphasis * batch[:, :-1]) * taper, size))
        scale = magnitude.std(axis=1, dtype=float) * has_tone(magnitude)
        if normalize:
            magnitude -= magnitude.mean(axis=1, keepdims=True)
        spectra.append((magnitude / np.where(scale > 0, scale, np.inf)[:, None]).astype(np.float16))
        scales.append(scale)
    spectrum, scale = np.concatenate(spectra), np.concatenate(scales)
    if not normalize and scale.any():
        spectrum *= (scale / scale.max())[:, None]
        scale = scale.max() * (scale > 0)
    return ScaledSpectrogram(sample_rate, hop, audio.duration_s, spectrum, scale)
