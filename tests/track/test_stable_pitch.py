import numpy as np
import pytest

from tests.helpers import pipeline
from tests.solo_signals import pitch_track


def test_steps_under_deep_vibrato_are_found_and_named_without_the_singers_offset():
    written = np.array([60, 62, 64, 65, 64])
    sung = written + np.array([0.38, 0.56, 0.4, 0.55, 0.36])
    track = pitch_track(np.repeat(sung, 90) + np.sin(2 * np.pi * 5.5 * np.arange(450) / 100))
    notes = pipeline("method=melody", "track=stable_pitch").track(track)
    assert notes.pitch.tolist() == written.tolist()
    assert notes.exact_pitch == pytest.approx(sung, abs=0.06)
    assert notes.onset == pytest.approx(0.9 * np.arange(5), abs=0.05)
