import numpy as np
import pytest

from amtflow.track.level_gate import fullest_bin
from tests.helpers import pipeline
from tests.solo_signals import pitch_track


def test_a_note_opens_at_the_high_threshold_and_closes_at_the_low_one():
    rms = np.repeat([0, 0.45, 0, 0.45, 1.6, 0.45, 1.6, 0.25, 1.6, 0.45], 10)
    assert np.sqrt(np.mean(rms**2)) == pytest.approx(0.92, abs=0.01)
    notes = pipeline("method=mcnab").track(pitch_track(np.full(100, 60), rms))
    assert np.column_stack([notes.onset, notes.offset]) == pytest.approx(np.array([[0.4, 0.7], [0.8, 1]]))


def test_octave_errors_do_not_move_the_pitch():
    notes = pipeline("method=mcnab").track(pitch_track(np.tile([58.8, 47.2, 59.5, 71.2, 59.24], 10)))
    assert notes.exact_pitch == pytest.approx([59.18])


def test_the_fullest_bin_is_that_of_a_full_search():
    for values in np.random.default_rng(0).normal(6000, 150, (20, 50)):
        fullest = max(np.sum((values >= edge) & (values < edge + 100)) for edge in range(5000, 7000, 5))
        assert len(fullest_bin(values, width=100, step=5)) == fullest


def test_a_dip_shorter_than_a_period_ends_no_note():
    rms = np.repeat([1, 0, 1, 0, 1], [30, 2, 30, 3, 30])
    notes = pipeline("method=mcnab").track(pitch_track(np.full(len(rms), 41), rms, hop_s=0.005))
    assert notes.onset == pytest.approx([0, 0.325])
