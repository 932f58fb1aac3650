import numpy as np
import pytest

from amtflow.core.signals.monophonic import NoteCues
from tests.helpers import pipeline


def tracked(pitch, peaks, *overrides, held=1.0, rms=1.0, consonant=None):
    """`peaks` maps frames of 10 ms to the belief in an onset there."""
    frames = np.arange(len(pitch))
    onset = sum((belief * np.exp(-0.5 * ((frames - at) / 1.5) ** 2) for at, belief in peaks.items()), 0 * frames)
    ones = np.ones(len(pitch))
    beliefs = (onset, held * ones, consonant)
    cues = NoteCues(16000, 160, len(pitch) / 100, np.asarray(pitch, float), ones, rms * ones, *beliefs)
    return pipeline("method=melody", "track.delay_s=0", *overrides).track(cues)


def test_a_weak_peak_splits_a_clean_step_but_not_a_vibrato_or_a_held_pitch():
    peaks = {0: 1, 50: 0.2}
    assert tracked(np.repeat([60, 61], 50), peaks).onset.tolist() == [0, 0.5]
    assert len(tracked(60 + np.sin(np.arange(100) * np.pi / 10), peaks)) == 1
    assert [len(tracked([60] * 100, peaks | {50: 0.7}, f"track.repeat_penalty={p}")) for p in (0.5, 0)] == [1, 2]
    assert len(tracked([60] * 100, peaks | {50: 0.9})) == 2


def test_a_note_ends_with_its_hold_and_a_tone_that_fades_in_is_kept():
    notes = tracked([60] * 150, {0: 1}, held=np.repeat([1, 0, 1], 50))
    assert np.column_stack([notes.onset, notes.offset]).tolist() == [[0, 0.5], [1, 1.5]]


def test_a_scoop_and_octave_errors_leave_the_pitch():
    pitch = np.r_[np.linspace(58, 60.3, 15), [60.3] * 50, [48.3] * 35]
    assert tracked(pitch, {0: 1}).exact_pitch == pytest.approx([60.3])


def test_a_tone_far_below_the_music_is_dropped():
    notes = tracked(np.repeat([60, 43, 62], 50), {0: 1, 50: 1, 100: 1}, rms=np.repeat([1, 0.003, 0.05], 50))
    assert notes.pitch.tolist() == [60, 62]


@pytest.mark.parametrize(("most_s", "onset"), [(0, 0.5), (0.03, 0.47), (0.2, 0.39)])
def test_a_syllable_may_begin_within_a_long_consonant_and_the_last_note_ends_there(most_s, onset):
    pitch, consonant = np.repeat([60, 64, 62], 50), np.repeat([0, 1, 0, 1, 0], [35, 15, 47, 3, 50])
    notes = tracked(pitch, {0: 1, 50: 1, 100: 1}, f"track.consonant_s={most_s}", consonant=consonant)
    assert notes.onset == pytest.approx([0, onset, 1])
    assert notes.offset == pytest.approx([onset, 1, 1.5])


def test_only_bass_notes_begin_earlier_and_never_before_the_recording():
    notes = tracked(np.repeat([28, 57, 28], 50), {0: 1, 50: 1, 100: 1}, "track.bass_lag_s=0.03")
    assert notes.onset == pytest.approx([0, 0.5, 0.97])
