import numpy as np
import pytest

from amtflow.core.signals.waveforms import Impulses
from tests.helpers import pipeline


def track(peaks, *overrides):
    milliseconds, pitch, height = np.array(peaks).T
    evidence = Impulses(1000, 1, 20.0, milliseconds.astype(int), pitch.astype(int), height, height, 0 * height)
    return pipeline("method=cogliati", *overrides).track(evidence)


def test_a_key_keeps_one_peak_in_50_ms():
    peaks = [(100, 60, 0.05), (110, 60, 0.5), (120, 64, 0.5), (130, 60, 1), (190, 60, 0.5)]
    assert track(peaks).onset == pytest.approx([0.11, 0.12, 0.19])
    assert track(peaks, "track.keep=strongest").onset == pytest.approx([0.12, 0.13, 0.19])
    assert track(peaks).offset == pytest.approx([0.19, 0.22, 0.29])


def test_a_soft_passage_is_heard_but_not_the_noise_of_a_rest():
    peaks = [(100, 60, 1), (500, 62, 0.08), (8000, 64, 0.08), (16000, 65, 0.01)]
    assert track(peaks).pitch.tolist() == [60, 64]
    assert track(peaks, "track.context_s=null").pitch.tolist() == [60]
