"""`method=cogliati` and its three estimate variants, from isolated notes to a transcription."""

from functools import cache

import numpy as np
import pytest

from amtflow.core.audio import Audio
from amtflow.core.errors import ConfigError
from amtflow.core.model import Model
from amtflow.core.notes import Notes
from amtflow.core.signals.waveforms import WaveformDictionary
from amtflow.core.training.sources import IsolatedNote, IsolatedNotes
from amtflow.estimate.note_lengths import PitchGroup
from amtflow.estimate.sparse.convolution import unit_norm
from amtflow.estimate.sparse_code import KeyFinder
from amtflow.workflow.training import train_model
from tests.helpers import metrics, pipeline, play, struck_tone, transcribe, tune

RATE = 11025


def trained_on(takes):
    notes = tuple(IsolatedNote(pitch, velocity, Audio.of(sound, RATE)) for pitch, velocity, sound in takes)
    return train_model(pipeline("method=cogliati"), IsolatedNotes(notes), Model())


@cache
def model():
    return trained_on((pitch, None, struck_tone(pitch, 1.1, RATE)) for pitch in range(21, 109))


def hear(samples, *overrides):
    return transcribe(samples, "method=cogliati", *overrides, rate=RATE, model=model())


def test_onsets_are_exact_and_the_same_at_any_gain_and_thread_count():
    notes = hear(play(tune(), RATE))
    assert sorted(notes.pitch) == sorted(tune().pitch)
    assert notes.onset == pytest.approx(tune().onset, abs=0.01)
    assert list(hear(play(tune(), RATE) / 1024, "estimate.threads=1")) == list(notes)


def test_a_note_at_the_start_or_on_a_seam_is_heard_once():
    onset = np.array([0, 2.259, 2.26, 2.261])
    played = Notes.of(onset, onset + 1, [60, 64, 67, 70], velocity=[110, 110, 70, 110])
    notes = hear(play(played, RATE))
    assert sorted(notes.pitch) == [60, 64, 67, 70]
    assert notes.pitch[notes.velocity.argmin()] == 67


def test_silent_keys_are_skipped():
    chord = sum(struck_tone(pitch, 1, RATE) for pitch in (40, 60, 67)).astype(np.float32)
    keys, _ = KeyFinder(model()[WaveformDictionary].atoms, RATE).sounding(chord, 0.1)
    assert {40, 60, 67} <= set(keys + 21)
    assert len(keys) < 20


@pytest.mark.parametrize("switch", ["name=cogliati", "estimate.inhibition=0", "estimate.length_sparsity=0"])
def test_planted_lengths_are_recovered(switch):
    onset = np.array([0.2, 0.3, 0.5, 0.9])
    played = Notes.of(onset, onset + np.array([0.67, 0.09, 0.3, 0.45]), [48, 64, 67, 71])
    notes = hear(play(played, RATE), "estimate=note_lengths", "estimate.release_s=0", switch)
    assert notes.duration == pytest.approx([0.666, 0.088, 0.297, 0.444])


def test_inhibition_leaves_one_length_of_a_mixture():
    atoms = unit_norm(struck_tone(60, 1, RATE) * (np.arange(RATE) < np.array([[1000], [2000], [4000]])))
    sound = np.array([0.6, 0, 1]) @ atoms
    assert PitchGroup(atoms, 0, 0).solve(sound) == pytest.approx([0.6, 0, 1], abs=1e-3)
    assert np.flatnonzero(PitchGroup(atoms, 0, 0.5).solve(sound)).tolist() == [2]
    assert not PitchGroup(atoms, 2, 0).solve(sound).any()


def test_learning_adapts_the_atoms_to_another_tuning():
    played = tune()[:5].changed(cents=20)
    fixed, learned = (hear(play(played, RATE), f"estimate={variant}") for variant in ("sparse_code", "adapted_code"))
    assert metrics(played, learned)["onset_f1"] > metrics(played, fixed)["onset_f1"]


@pytest.mark.parametrize("variant", ["sparse_code", "note_lengths", "adapted_code"])
def test_silence_and_hiss_have_no_notes(variant):
    for samples in (np.zeros(RATE), np.ones(3), np.random.default_rng(0).standard_normal(5 * RATE)):
        assert len(hear(samples, f"estimate={variant}")) == 0


def test_the_forte_take_becomes_the_atom_and_stands_in_for_its_neighbour():
    forte = struck_tone(45, 1.2, RATE)
    atoms = trained_on([(45, 40, -forte), (45, 100, forte), (45, 127, -forte)])[WaveformDictionary].atoms
    assert atoms[45 - 21] @ unit_norm(forte[:RATE]) > 0.999
    assert atoms[46 - 21] @ unit_norm(struck_tone(46, 1, RATE)) > 0.98


def test_what_is_missing_is_named():
    with pytest.raises(ConfigError, match=r"amtflow train .* method=cogliati"):
        pipeline("method=cogliati").load_model(None)
    with pytest.raises(ConfigError, match=r"train\.atom_s"):
        hear(np.zeros(RATE), "estimate=note_lengths", "estimate.lengths_s=[0.5,2]")
