import numpy as np
import pytest

from amtflow.core.audio import Audio
from amtflow.core.errors import InputError
from amtflow.core.notes import Notes
from amtflow.core.pitch import LOWEST_KEY
from amtflow.core.signals.pitch_spectrogram import BINS_PER_KEY
from amtflow.core.training.sources import IsolatedNote, IsolatedNotes, LabelledRecording, LabelledRecordings
from amtflow.dsp.templates import Templates
from amtflow.models.notes.stored import NoteNetwork
from amtflow.train.perceptrons import fit_perceptron
from amtflow.workflow import store
from amtflow.workflow.held_out import accuracy
from amtflow.workflow.training import train_model
from tests.helpers import RATE, metrics, pipeline, play, struck_tone, transcribe, tune

NOTES = IsolatedNotes(tuple(IsolatedNote(key, None, Audio.of(struck_tone(key, 1.5), RATE)) for key in range(40, 85, 4)))
PIECE = Notes.joined([tune().changed(pitch=tune().pitch + step).moved(4 * step) for step in range(5)])


def train(source, *overrides):
    steps = pipeline(*overrides)
    return train_model(steps, source, steps.shipped_model())


def test_missing_keys_are_filled_from_their_neighbours():
    spectra = train(NOTES, "train.synthetic_minutes=0")[Templates].spectra
    keys = np.arange(60, 84) - LOWEST_KEY
    np.testing.assert_array_equal(spectra[keys].argmax(axis=1), BINS_PER_KEY * keys)


METHODS = pytest.mark.parametrize("method", ["method=piano", "method=piano_fast"])


@METHODS
def test_isolated_notes_give_a_model_that_works_and_is_the_same_each_time(method):
    first, second = (train(NOTES, method, "train.synthetic_minutes=0.5") for _ in range(2))
    assert store.digest(first) == store.digest(second)
    assert store.digest(first[NoteNetwork]) != store.digest(pipeline(method).shipped_model()[NoteNetwork])
    assert metrics(tune(), transcribe(play(tune()), model=first))["onset_f1"] > 0.95


@METHODS
def test_calibration_learns_how_late_the_sound_is(method):
    early = PIECE.moved(-0.08)
    model = train(
        LabelledRecordings((LabelledRecording(Audio.of(play(PIECE), RATE), early),)), method, "train.copies=2"
    )
    assert model[NoteNetwork].lag_s == pytest.approx(0.08, abs=0.01)
    assert metrics(tune().moved(-0.08), transcribe(play(tune()), model=model))["onset_f1"] > 0.95


def test_a_figure_that_only_some_recordings_have_is_their_mean():
    audio, steps = Audio.of(play(tune()), RATE), pipeline("method=piano_fast")
    labels = tune().changed(pedal=[(0.5, 2)]), tune()
    both, alone = (
        accuracy(steps, steps.shipped_model(), LabelledRecordings(tuple(LabelledRecording(audio, n) for n in some)))
        for some in (labels, labels[:1])
    )
    assert both["pedal_held_f1"] == pytest.approx(alone["pedal_held_f1"])


def test_a_score_at_another_tempo_teaches_what_exact_labels_teach():
    tune_only = PIECE[PIECE.pitch >= 62]  # as if the bass were a habit of this instrument
    score = tune_only.changed(onset=1.5 * tune_only.onset + 2, offset=1.5 * tune_only.offset + 2)
    source = LabelledRecordings((LabelledRecording(Audio.of(play(PIECE), RATE), score),))
    model = train(source, "train.copies=0", "train.epochs=60", "train.blend=1")
    assert model[NoteNetwork].lag_s == 0
    assert metrics(tune_only, transcribe(play(PIECE)))["onset_f1"] < 0.87
    assert metrics(tune_only, transcribe(play(PIECE), model=model))["onset_f1"] > 0.95


def test_labels_of_another_piece_are_refused():
    wrong = PIECE.changed(pitch=PIECE.pitch + 25)
    with pytest.raises(InputError, match="labels do not fit"):
        train(LabelledRecordings((LabelledRecording(Audio.of(play(PIECE), RATE), wrong),)))


def test_a_perceptron_learns_a_planted_rule():
    rng = np.random.default_rng(0)
    features = rng.normal(5, 3, (4000, 2)).astype(np.float32)
    targets = (features - 5).prod(axis=1) > 0
    fitted = fit_perceptron(features, targets, (16,), epochs=15, learning_rate=0.01, batch=64, rng=rng)
    assert np.mean((fitted(features)[:, 0] > 0) == targets) > 0.95
