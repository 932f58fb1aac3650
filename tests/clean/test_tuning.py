import numpy as np
import pytest

from amtflow.clean.drifting_tuning import drifting_tuning
from amtflow.clean.scale_tuning import scale_tuning
from amtflow.core.notes import Notes
from tests.helpers import pipeline

TABLE_I = [63.70, 61.80, 59.95, 61.60, 63.40]


def sung(pitches):
    onset = 0.5 * np.arange(len(pitches))
    return Notes.of(onset, onset + 0.4, pitches)


def test_table_i_of_mcnab_and_smith():
    notes = scale_tuning(sung(TABLE_I), tuning="adaptive", scale="equal", tonic="C")
    assert notes.pitch.tolist() == [64, 62, 60, 62, 64]
    assert -notes.cents == pytest.approx([30, 20, 5, 40, 60])


def test_fixed_tuning_calls_the_last_note_of_table_i_d_sharp():
    assert scale_tuning(sung(TABLE_I), tuning="fixed", scale="equal", tonic="C").pitch.tolist() == [64, 62, 60, 62, 63]


@pytest.mark.parametrize(
    ("scale", "tonic", "pitches"),
    [("equal", "C", [65, 61]), ("just", "C", [65, 60]), ("pythagorean", "C", [64, 61]), ("just", "Db", [65, 61])],
)
def test_the_scale_moves_the_borders_between_notes(scale, tonic, pitches):
    # E-F is parted at 442 cents in just intonation and 453 in Pythagorean, and C-Db at 56 and 45.
    notes = scale_tuning(sung([64.52, 60.52]), tuning="fixed", scale=scale, tonic=tonic)
    assert notes.pitch.tolist() == pitches
    assert notes.exact_pitch == pytest.approx([64.52, 60.52])


@pytest.mark.parametrize("drift", [-2.5, 0, 1.5])
def test_drifting_tuning_follows_the_singer_and_ignores_a_stray_note(drift):
    rng = np.random.default_rng(0)
    written = rng.integers(55, 72, 60)
    pitches = written + 0.2 + np.linspace(0, drift, 60) + rng.normal(0, 0.1, 60)
    pitches[30] += 0.5
    notes = drifting_tuning(sung(pitches), **pipeline("method=melody").clean[0].settings)
    assert np.delete(notes.pitch - written, 30).tolist() == [0] * 59
    assert notes.exact_pitch == pytest.approx(pitches)
