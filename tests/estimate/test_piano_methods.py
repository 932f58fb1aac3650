"""The methods piano, piano_fast and ensemble as a whole, on planted notes."""

import numpy as np
import pytest

from amtflow.core.notes import Notes
from amtflow.models.notes.endings import pedal_presses
from amtflow.simulate.instruments.additive import DrivenTone, StruckStrings
from amtflow.simulate.instruments.playing import play_keyboard, play_line
from amtflow.simulate.instruments.sampler import RATE as SYNTHESIS_RATE
from tests.helpers import RATE, metrics, play, transcribe, tune


@pytest.fixture(params=["method=piano", "method=piano_fast"])
def piano(request):
    return request.param


def on_a_piano(notes, piano):
    rng = np.random.default_rng(5)
    sound = play_keyboard(notes, StruckStrings(rng), rng, seconds=notes.end_s + 1.5, noises=True)
    return transcribe(sound, piano, rate=SYNTHESIS_RATE)


@pytest.mark.parametrize("shift", [-12, 0, 5, 17, -0.32, 0.23])
def test_transposed_or_retuned_notes_are_found_with_their_ends(piano, shift):
    notes = tune().changed(pitch=tune().pitch + shift)
    found = metrics(notes, transcribe(play(notes), piano))
    assert found["onset_f1"] > 0.95
    assert found["onset_offset_f1"] > 0.8


@pytest.mark.parametrize("gain", [1e-5, 300])
def test_gain_changes_nothing(piano, gain):
    plain, scaled = transcribe(play(tune()), piano), transcribe(gain * play(tune()), piano)
    np.testing.assert_array_equal(scaled.pitch, plain.pitch)
    np.testing.assert_allclose(scaled.onset, plain.onset, atol=1e-3)


@pytest.mark.parametrize("method", ["piano", "piano_fast", "ensemble"])
@pytest.mark.parametrize(
    "samples",
    [np.zeros(RATE), np.zeros(1), np.array([0.1, -0.2, 0.3]), np.random.default_rng(0).normal(size=20 * RATE)],
)
def test_silence_and_hiss_give_nothing(method, samples):
    notes = transcribe(samples, f"method={method}")
    assert (len(notes), len(notes.pedal)) == (0, 0)


def test_notes_at_the_very_start_and_end_are_found(piano):
    notes = Notes.of([0, 0.6], [0.5, 1.2], [60, 67])
    assert transcribe(play(notes)[: round(0.72 * RATE)], piano).pitch.tolist() == [60, 67]


@pytest.mark.parametrize("cut_s", [0.2, 0.31, 0.43])
def test_a_cut_through_a_ringing_chord_is_no_stroke(cut_s):
    notes = Notes.of([0, 0, 0, 1], [0.9, 0.9, 0.9, 1.5], [48, 60, 64, 67])
    assert transcribe(play(notes)[round(cut_s * RATE) :], "method=piano").pitch.tolist() == [67]


def test_louder_notes_get_higher_velocities(piano):
    onset = 0.3 + 0.5 * np.arange(8)
    heard = on_a_piano(Notes.of(onset, onset + 0.4, [60, 62, 64, 65, 67, 69, 71, 72], velocity=[45, 100] * 4), piano)
    assert heard.velocity[1::2].min() > heard.velocity[::2].max()


def test_the_pedal_is_heard_for_most_of_a_press_and_not_before(piano):
    onset = 0.3 + 0.125 * np.arange(64)
    sweep = [36, 43, 48, 52, 55, 60, 64, 67, 72, 67, 64, 60, 55, 52, 48, 43]
    notes = Notes.of(onset, onset + 0.1, sweep * 4, pedal=[(4.3, 8.5)])
    pedal = on_a_piano(notes, piano).pedal
    assert np.diff(pedal.clip(0, 4)).sum() < 0.5
    assert np.diff(pedal.clip(4.3, 8.5)).sum() > 4.2 / 2


def test_an_unsure_pedal_stays_as_it_was_and_a_twitch_is_no_press():
    belief = np.repeat([0.4, 0.9, 0.35, 0.45, 0.1, 0.45, 0.9], 10)
    belief[44] = 1
    assert pedal_presses(belief).tolist() == [[10, 40], [60, 70]]


def test_ensemble_follows_sustained_parts():
    rng, notes = np.random.default_rng(2), tune()
    sound = sum(
        play_line(notes[part], DrivenTone(rng), rng, seconds=4.5) for part in (notes.pitch < 60, notes.pitch > 60)
    )
    assert metrics(notes, transcribe(sound, "method=ensemble", rate=SYNTHESIS_RATE))["onset_f1"] > 0.8


def test_the_solver_works_without_the_network():
    found = transcribe(play(tune()), "estimate=nnls", "track=onset_peaks")
    assert metrics(tune(), found)["onset_f1"] > 0.8


def test_short_notes_on_the_top_keys_are_heard(piano):
    onset = 0.3 + 0.26 * np.arange(24)
    notes = Notes.of(onset, onset + 0.1, 101 + 3 * np.arange(24) % 8, velocity=85)
    assert metrics(notes, on_a_piano(notes, piano))["onset_recall"] > 0.9
