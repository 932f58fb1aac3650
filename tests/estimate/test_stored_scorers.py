"""A model that was calibrated with version 0.1.0 has a scorer and no network."""

from pathlib import Path

import numpy as np
import pytest

from amtflow.core.audio import Audio
from amtflow.core.notes import Notes
from amtflow.core.training.sources import LabelledRecording, LabelledRecordings
from amtflow.models.loading import read_model
from amtflow.models.scorer import scene
from amtflow.models.scorer.stored import NoteScorer
from amtflow.workflow.training import train_model
from tests.helpers import RATE, metrics, pipeline, play, transcribe, tune

PATH = Path(__file__).parents[1] / "release" / "data" / "calibrated.h5"
MODEL = read_model(PATH)


@pytest.mark.parametrize("choice", ["method=piano", "method=piano_fast", "estimate=scored_nnls"])
def test_it_runs_under_each_piano_method(choice):
    model = pipeline(choice).load_model(PATH)
    assert model.parts.keys() == MODEL.parts.keys()
    assert metrics(tune(), transcribe(play(tune()), choice, model=model))["onset_f1"] > 0.95


def test_seams_between_blocks_change_nothing(monkeypatch):
    notes = Notes.joined([tune().moved(3.7 * repeat) for repeat in range(10)])
    whole = transcribe(play(notes), model=MODEL)
    monkeypatch.setattr(scene, "_BLOCK", 500)
    cut = transcribe(play(notes), model=MODEL)
    assert metrics(notes, cut)["onset_recall"] == 1
    np.testing.assert_array_equal(cut.pitch, whole.pitch)
    np.testing.assert_allclose([cut.onset, cut.offset], [whole.onset, whole.offset], atol=1e-3)


def test_training_from_it_fits_the_lag_and_says_what_it_leaves(caplog):
    source = LabelledRecordings((LabelledRecording(Audio.of(play(tune()), RATE), tune().moved(-0.08)),))
    assert train_model(pipeline(), source, MODEL)[NoteScorer].lag_s == pytest.approx(0.08, abs=0.015)
    assert "has no network" in caplog.text
