import numpy as np
import pytest

from amtflow.core.notes import Notes
from amtflow.core.signals.evidence import Activations
from amtflow.core.training.priors import Priors
from amtflow.track.frame_runs import genre_probability
from amtflow.train.priors import count_priors
from tests.helpers import pipeline


def held(pitch):
    return [Notes.of([0], [60], [pitch])]


PRIORS: Priors = count_priors({"all": held(60) + held(64), "low": held(60)})


def track(strength, *overrides):
    step = pipeline("method=guo", "track.release_s=0", *overrides).track
    return step(Activations(1000, 25, len(strength) / 40, strength, 60), PRIORS)


def test_a_drop_out_is_bridged_and_a_restrike_is_not():
    strength = np.zeros((100, 5))
    strength[10:50, 0] = strength[50:90, 0] = np.geomspace(1, 0.3, 40)
    strength[25:28, 0] = 0
    notes = track(strength)
    assert notes.onset == pytest.approx([0.25, 1.25], abs=0.02)
    assert notes.offset == pytest.approx([1.25, 2.25], abs=0.02)


def test_the_genre_decides_which_notes_survive():
    strength = np.zeros((60, 5))
    strength[10:50, [0, 1, 4]] = 1
    assert track(strength, "track.min_probability=0").pitch.tolist() == [60, 61, 64]
    assert track(strength).pitch.tolist() == [60, 64]
    assert track(strength, "track.genre=low").pitch.tolist() == [60]


def test_a_common_note_is_unlikely_after_one_that_it_never_follows():
    present = np.array([[True, False], [True, True]])
    probability = genre_probability(present, np.array([60, 64]), PRIORS.of("all"), lag=1)
    assert probability[0] == pytest.approx([1, 1])
    assert probability[1, 0] == pytest.approx(1)
    assert probability[1, 1] < 0.03
