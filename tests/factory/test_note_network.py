"""The note network in PyTorch, and the way from a recipe to a model that amtflow runs."""

import logging

import numpy as np
import pytest
import soundfile

pytest.importorskip("torch")

import torch

from amtflow.core.audio import Audio
from amtflow.core.model import Model
from amtflow.core.notes import Notes
from amtflow.core.piece import Piece
from amtflow.export.note_table import write_note_table
from amtflow.factory.__main__ import main
from amtflow.factory.notes.examples import Example
from amtflow.factory.notes.network import module_of, new_module
from amtflow.models.notes import stored
from amtflow.models.notes.inputs import PLANES, Inputs
from amtflow.workflow import store
from amtflow.workflow.leaks import trained_on
from amtflow.workflow.run.inputs import sha256_of
from tests.helpers import RATE, metrics, pipeline, play, transcribe, tune

SHAPE = {"channels": 4, "width": 16, "spread": 8, "early": [1, 2], "late": [16]}


@pytest.mark.parametrize("frames", [1, 13, 50])
def test_the_stored_network_gives_what_pytorch_gives(frames):
    torch.manual_seed(0)
    trained = new_module(**SHAPE)
    for parameter in trained.parameters():
        parameter.data += 0.03 * torch.randn_like(parameter)
    module = module_of(trained.stored())
    planes = torch.rand(PLANES, 1, frames, 98)
    keys, whole, _ = trained.stored()(planes[:, 0].numpy())
    for source, tolerance in ((module, 1e-4), (trained, 2e-2)):  # storing halves the precision
        expected_keys, expected_whole = (each.detach().numpy() for each in source(planes)[:2])
        np.testing.assert_allclose(keys, expected_keys[:, 0], atol=tolerance)
        np.testing.assert_allclose(whole, expected_whole[0], atol=tolerance)


def test_an_example_marks_the_onset_the_key_and_the_pedal():
    inputs = Inputs.of(pipeline().analyze(Audio.of(np.ones(RATE), RATE)))
    onset, release, press, lift = inputs.seconds(np.array([3.25, 9.5, 5.5, 20]))
    example = Example.of(inputs, np.zeros(1), Notes.of([onset], [release], [21], pedal=[(press, lift)]))
    own = example.keys[..., 0]
    assert own[stored.ONSET, 2:6].tolist() == [0, 1, 0.375, 0]
    assert own[stored.SHIFT, 3:5].tolist() == [0.25, -0.75]
    assert (own[stored.DOWN].sum(), own[stored.SOUNDING].sum(), own[stored.END].argmax()) == (6.25, 16.75, 20)
    assert (example.frames[stored.PEDAL].sum(), example.frames[stored.LIFT].argmax()) == (14.5, 20)
    assert not example.keys[..., 1:].any()


def test_a_corpus_trains_the_network_and_its_test_split_is_never_read(tmp_path, caplog):
    late = tune().moved(0.1)  # labels with a habit that no synthesised clip has
    for name in ("a", "b"):
        soundfile.write(tmp_path / f"{name}.wav", play(tune()), RATE)
        write_note_table(Piece("", late), tmp_path / f"{name}.csv")
    (tmp_path / "c.wav").write_text("no sound")
    rows = "audio,truth,split\na.wav,a.csv,train\nb.wav,b.csv,validation\nc.wav,a.csv,test\n"
    (tmp_path / "manifest.csv").write_text(rows)
    small = ["clips.to_train=2", "clips.to_validate=1", "batches=[[1, 120]]", "training.steps=60"]
    words = ["corpus", str(tmp_path / "manifest.csv"), *small, "training.matrix_rate=0.02", "training.rate=0.01"]
    with caplog.at_level(logging.INFO):
        assert main([*words, "-o", str(tmp_path / "m.h5"), "--work", str(tmp_path / "work")]) == 0
    assert "held-out onset F1" in caplog.text
    assert metrics(late, transcribe(play(tune())))["onset_f1"] < 0.1
    model = store.load(tmp_path / "m.h5", Model)
    assert metrics(late, transcribe(play(tune()), "track.threshold=0.2", model=model))["onset_f1"] > 0.6
    assert trained_on(model) == {sha256_of(tmp_path / "a.wav")}
