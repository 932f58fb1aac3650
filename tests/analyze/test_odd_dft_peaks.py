import numpy as np
import pytest

from amtflow.analyze.odd_dft_peaks import MAIN_LOBE_EXPONENT, bin_fraction, odd_dft
from amtflow.core.audio import Audio
from tests.helpers import pipeline
from tests.paper_signals import RATE


def test_the_transform_equals_its_definition():
    frames, n = np.random.default_rng(0).normal(size=(3, 64)), np.arange(64)
    kernel = np.exp(-2j * np.pi * np.outer(n, np.arange(32) + 0.5) / 64)
    assert np.allclose(odd_dft(frames), frames * np.sin(np.pi * (n + 0.5) / 64) @ kernel / 64, atol=1e-6)


def test_the_exponent_is_the_best_fit_on_pure_tones():
    fraction = np.linspace(0, 1, 101)
    magnitude = np.abs(odd_dft(np.sin(2 * np.pi * np.outer(200 + fraction, np.arange(1024)) / 1024)))
    exponents = np.arange(1, 2, 0.01)
    errors = [np.abs(bin_fraction(magnitude[:, 199], magnitude[:, 201], g) - fraction).max() for g in exponents]
    assert exponents[np.argmin(errors)] == pytest.approx(MAIN_LOBE_EXPONENT)
    assert min(errors) < 0.01


@pytest.mark.parametrize("size", [1024, 2048])
@pytest.mark.parametrize("hz", [261.6, 10 * RATE / 1024, 3951.0])  # the second lies midway between two bins
def test_a_tone_is_one_peak_at_its_frequency(size, hz):
    tone = np.sin(2 * np.pi * hz * np.arange(RATE // 2) / RATE)
    peaks = pipeline("method=mozart", f"analyze.frame_size={size}").analyze(Audio.of(tone, RATE))
    assert np.abs(peaks.hz[2:-2, 0] - hz).max() < 0.04 * RATE / size
    assert not peaks.power[2:-2, 1:].any()
