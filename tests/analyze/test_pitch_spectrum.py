import numpy as np
import pytest

from amtflow.core.audio import Audio
from amtflow.core.pitch import LOWEST_KEY
from amtflow.core.signals.pitch_spectrogram import BINS_PER_KEY, STEPS_PER_DB
from tests.helpers import RATE, pipeline, play, tune


def test_a_sine_peaks_at_its_key_and_level():
    frames = pipeline().analyze(Audio.of(0.1 * np.sin(2 * np.pi * 440 * np.arange(RATE) / RATE), RATE))
    assert frames.fine[30].argmax() == BINS_PER_KEY * (69 - LOWEST_KEY)
    assert frames.quick[30].argmax() == 69 - LOWEST_KEY
    assert frames.fine[30].max() / STEPS_PER_DB == pytest.approx(-20, abs=1.5)


@pytest.mark.parametrize("cents", [-31.8, 23.4])
def test_the_tuning_is_found(cents):
    frames = pipeline().analyze(Audio.of(play(tune().changed(cents=cents)), RATE))
    assert frames.tuning_cents == pytest.approx(cents, abs=4)


def test_noise_has_no_tuning():
    assert pipeline().analyze(Audio.of(np.random.default_rng(0).normal(size=10 * RATE), RATE)).tuning_cents == 0
