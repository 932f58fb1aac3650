import numpy as np
import pytest
from scipy.ndimage import grey_closing, grey_opening

from amtflow.analyze.lulu_peaks import lulu, plateau_peaks
from amtflow.core.audio import Audio
from tests.helpers import pipeline
from tests.paper_signals import RATE

ROWS = np.random.default_rng(0).normal(size=(50, 80)).round(1)


@pytest.mark.parametrize("order", [1, 2, 3, 7])
def test_lulu_is_idempotent(order):
    once = lulu(ROWS, order)
    assert not np.array_equal(once, ROWS)
    assert np.array_equal(lulu(once, order), once)


def test_lulu_is_an_opening_and_then_a_closing_at_each_width():
    expected = ROWS
    for width in (2, 3, 4):
        expected = grey_closing(grey_opening(expected, (1, width)), (1, width))
    assert np.array_equal(lulu(ROWS, 3)[:, 12:-12], expected[:, 12:-12])


def test_a_plateau_gives_its_greatest_raw_value_and_a_spike_gives_nothing():
    raw = np.array([[0, 0, 9, 0, 0, 4, 5, 0, 0, 3, 3], [3, 3, 0, 0, 2, 2, 7, 2, 0, 0, 0]], float)
    assert np.transpose(plateau_peaks(lulu(raw, 1), raw)).tolist() == [[0, 6], [1, 6]]


@pytest.mark.parametrize("hz", [196.0, 447.3, 1234.5, 3001.0])
def test_a_tone_is_placed_far_more_finely_than_a_bin(hz):
    tone = np.sin(2 * np.pi * hz * np.arange(RATE) / RATE)
    peaks = pipeline("method=amadeus").analyze(Audio.of(tone, RATE))
    assert np.median(np.abs(peaks.hz[10:-10, 0] - hz)) < 1  # a bin is 10.8 Hz
    assert peaks.power[10:-10, 0].mean() == pytest.approx(0.25, rel=0.02)
