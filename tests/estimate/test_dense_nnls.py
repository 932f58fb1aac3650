"""The note network: what it hears, and how it is run. test_piano_methods.py has the methods as a whole."""

import numpy as np
import pytest

from amtflow.core.audio import Audio
from amtflow.core.notes import Notes
from amtflow.models.notes import inference
from amtflow.models.notes.inputs import Inputs
from amtflow.simulate.instruments.additive import StruckStrings
from amtflow.simulate.instruments.playing import play_keyboard
from amtflow.simulate.instruments.sampler import RATE as SYNTHESIS_RATE
from amtflow.simulate.rooms.intruders import Intruders
from tests.helpers import RATE, metrics, pipeline, play, transcribe, tune


def test_phase_shows_a_second_stroke_that_the_level_hides():
    time = np.arange(2 * 16000) / 16000
    tone = np.sin(2 * np.pi * 440 * time + 2 * (time > 1))
    frames = pipeline().analyze(Audio.of(tone, 16000))
    level, surprise = (plane[20:-20, 3 * (69 - 21)] / 100 for plane in (frames.fine, frames.surprise))
    assert level.max() - level[0] < 0.5
    assert surprise.max() - surprise[0] > 40
    assert (surprise.argmax() + 20) * frames.hop_s == pytest.approx(1, abs=0.05)


def test_chords_that_are_struck_again_under_the_pedal_are_heard():
    rng, onset = np.random.default_rng(1), (0.3 + 0.3 * np.arange(12)).repeat(3)
    notes = Notes.of(onset, onset + 0.15, [52, 59, 68] * 12, velocity=55, pedal=[(0.1, 4.5)])
    sound = play_keyboard(notes, StruckStrings(rng), rng, seconds=5, noises=True)
    assert metrics(notes, transcribe(sound, rate=SYNTHESIS_RATE))["onset_f1"] > 0.9


@pytest.mark.parametrize("method", ["method=piano", "method=piano_fast"])
@pytest.mark.parametrize("kind", ["applause", "metronome", "knocks"])
def test_what_is_not_music_gives_no_notes_and_spares_the_playing(kind, method):
    noise = getattr(Intruders([], [], [], []), kind)(np.random.default_rng(7), 6)
    music = play(tune(), SYNTHESIS_RATE)
    heard = transcribe(np.r_[music, noise * (music.max() / np.abs(noise).max())], method, rate=SYNTHESIS_RATE)
    assert metrics(tune(), heard[heard.onset < 4.3])["onset_f1"] > 0.95
    assert np.sum(heard.onset >= 4.3) <= 3


def test_a_note_lasts_as_long_as_it_sounds():
    time = np.arange(20 * RATE) / RATE
    tone = sum(np.sin(2 * np.pi * 220 * partial * time) / partial for partial in range(1, 6))
    heard = transcribe(np.pad(tone, RATE), "method=ensemble")
    assert (heard.pitch.tolist(), heard.duration.tolist()) == ([57], [pytest.approx(20, abs=0.2)])


@pytest.mark.parametrize("threads", [1, 2])
def test_neither_seams_nor_threads_change_a_note(monkeypatch, threads):
    sound = play(Notes.joined([tune().moved(3.7 * repeat) for repeat in range(4)]))
    whole = transcribe(sound)
    monkeypatch.setattr(inference, "_BLOCK", 170)
    cut = transcribe(sound, f"estimate.threads={threads}")
    np.testing.assert_array_equal(cut.pitch, whole.pitch)
    np.testing.assert_allclose([cut.onset, cut.offset], [whole.onset, whole.offset], atol=1e-3)


def test_long_silences_are_skipped_and_times_stay():
    notes = Notes.joined([tune(), tune().moved(30)])
    inputs = Inputs.of(pipeline().analyze(Audio.of(play(notes), RATE)))
    assert sum(map(len, inputs.audible(gap=200))) < len(inputs) / 3
    assert metrics(notes, transcribe(play(notes)))["onset_f1"] > 0.95


def test_the_network_makes_do_without_the_phase_plane():
    assert metrics(tune(), transcribe(play(tune()), "analyze.phase=false"))["onset_f1"] > 0.95


def test_the_floor_drops_the_unlikely_candidates():
    steps, sound = pipeline(), play(tune()) + np.random.default_rng(0).normal(0, 0.05, len(play(tune())))
    frames, model = steps.analyze(Audio.of(sound, RATE)), steps.load_model(None)
    every, few = (pipeline(f"estimate.floor={floor}").estimate(frames, model=model).notes for floor in (0.001, 0.5))
    assert len(every) > len(few) == np.sum(every.confidence > 0.5)
