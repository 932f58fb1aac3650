import numpy as np
import pytest
from scipy.signal import freqz

from amtflow.analyze.pulse_periods import low_pass
from amtflow.core.audio import Audio
from amtflow.estimate.period_votes import average_frames
from tests.helpers import RATE, pipeline
from tests.solo_signals import times, tone


def test_the_filter_meets_the_papers_figures():
    hz, response = freqz(low_pass(1000 / 22050, 9), fs=22050)
    gain_db = 20 * np.log10(np.abs(response))
    assert gain_db[hz <= 1000].min() == pytest.approx(-2, abs=0.35)
    assert gain_db[hz >= 2200].max() <= -14


def test_averaging_stops_after_its_length_or_at_a_jump_of_a_tenth():
    hz = np.array([100, 102, 104, 106, 108, 110, 220, 110, 119.0])
    averaged = average_frames(hz, hz > 0, length=4, break_share=0.1)
    assert averaged.tolist() == [103, 103, 103, 103, 109, 109, 220, 114.5, 114.5]


def test_a_glide_over_the_whole_range_is_followed():
    steps = pipeline("method=mcnab")
    track = steps.estimate(steps.analyze(Audio.of(tone(41 + 3.8 * times(10)), RATE)))
    error = track.pitch - (41 + 3.8 * np.arange(len(track.pitch)) * track.hop_s)
    assert np.mean((np.abs(error) < 0.1) & (track.voiced > 0)) > 0.97
