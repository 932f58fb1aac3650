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


MAJOR = 60 + np.array([0, 2, 4, 0, 4, 5, 7, 7, 9, 7, 5, 4, 2, 4, 2, -1, 0, 4, 7, 12, 11, 9, 7, 5, 4, 5, 4, 2, -1, 2, 0])
MINOR = 57 + np.array([0, 3, 7, 8, 7, 5, 3, 2, 3, 0, -1, 0, 2, 3, 5, 7, 12, 10, 8, 7, 8, 5, 7, 3, 5, 2, 3, 2, -1, 2, 0])


def named(notes):
    return pipeline("method=melody").clean[0](notes)


@pytest.mark.parametrize("written", [MAJOR, MINOR, np.r_[MAJOR, MAJOR + 5]], ids=["major", "minor", "two keys"])
def test_the_key_names_a_rough_singer_who_sinks_a_semitone(written):
    right = []
    for seed in range(8):
        pitches = written + np.linspace(0, -1, len(written)) + np.random.default_rng(seed).normal(0, 0.25, len(written))
        right.append(np.unique(named(sung(pitches)).pitch - written, return_counts=True)[1].max() / len(written))
    assert np.median(right) > 0.92


def test_a_good_singer_who_goes_up_a_semitone_has_modulated():
    written = np.r_[MAJOR, MAJOR + 1]
    pitches = written + np.random.default_rng(0).normal(0, 0.12, len(written))
    assert named(sung(pitches)).pitch.tolist() == written.tolist()


@pytest.mark.parametrize("scatter", [0, 0.1, 0.15])
def test_chromatic_notes_that_are_sung_in_tune_stay(scatter):
    written = np.r_[MAJOR[:7], 66, 67, 68, MAJOR[8:19], 70, MAJOR[21:]]
    misses = np.random.default_rng(0).normal(0, scatter, len(written)) * np.isin(written, MAJOR)
    assert named(sung(written + misses - 0.2)).pitch.tolist() == written.tolist()


@pytest.mark.parametrize("scatter", [0.02, 0.15])
@pytest.mark.parametrize("slide", [-1.0, -0.7, 0.8, 2.0, None])
def test_talk_or_a_slide_before_a_tune_does_not_rename_it(slide, scatter):
    rng = np.random.default_rng(1)
    if slide:
        before = sung(MINOR + 1 + np.linspace(0, slide, len(MINOR)))
    else:
        before = Notes.of(0.3 * np.arange(50), 0.3 * np.arange(50) + 0.15, rng.normal(50, 2, 50))
    tune = sung(MAJOR + rng.normal(0, scatter, len(MAJOR))).moved(before.end_s + 2)
    assert named(Notes.joined([before, tune])).pitch[-len(MAJOR) :].tolist() == MAJOR.tolist()


def test_a_scoop_joins_its_note_and_a_quick_note_in_tune_stays():
    tune = sung(MAJOR + np.random.default_rng(0).normal(0, 0.12, len(MAJOR)))
    ahead = Notes.of([2.91, 4.91], [3, 5], [MAJOR[6] - 1.4, MAJOR[10] + 2])
    notes = named(Notes.joined([tune, ahead]))
    assert notes.pitch.tolist() == np.insert(MAJOR, 10, MAJOR[10] + 2).tolist()
    assert notes.onset[6] == 2.91


def test_an_instrument_keeps_every_name_in_no_key_and_in_chords():
    rng = np.random.default_rng(0)
    onset = 0.2 * rng.integers(0, 40, 100)
    notes = Notes.of(onset, onset + 0.1, rng.integers(40, 90, 100), cents=30)
    assert list(named(notes)) == list(notes)
