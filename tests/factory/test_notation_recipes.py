"""The recipes for bars, staves and lengths, on a little made-up music."""

from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("torch")

import torch

from amtflow.factory.recipe import build, read_recipe
from amtflow.factory.rhythm.barrings import barring_loss, classes_passed
from amtflow.factory.rhythm.examples import example_of
from amtflow.factory.rhythm.module import TransformerModule
from amtflow.io.store.values import digest
from amtflow.models.loading import read_model, shipped_part
from amtflow.models.rhythm.given import Given
from amtflow.models.rhythm.network import rotary_angles
from amtflow.models.rhythm.outputs import EVIDENCE, HEADS, OUTPUTS, evidence_class
from amtflow.models.rhythm.stored import RhythmModel
from amtflow.notate.hints import Hints
from amtflow.notate.stages import make_score
from amtflow.simulate.music.hymns import made_up_hymn
from amtflow.simulate.players.timing import play
from tests.notate.playing import MINUET, assert_well_formed, perform


def built_twice(recipe, folder):
    for name in "ab":
        build(recipe, folder / f"{name}.h5", data=folder, soundfonts=folder, work=folder / name, seed=3)
    first, second = (read_model(folder / f"{name}.h5") for name in "ab")
    assert digest(first) == digest(second)
    return first


@pytest.fixture(scope="module")
def hymn():
    rng = np.random.default_rng(0)
    return example_of(play(made_up_hymn(rng), rng, freedom=0), Given())


def test_the_notation_recipe_builds_the_same_file_twice_and_it_notates(tmp_path):
    recipe = read_recipe("notation", ["performances=null", "sheets.made_up.count=24"])
    recipe["sheets"] = {"made_up": recipe["sheets"]["made_up"]}
    for network in recipe["networks"].values():
        network["width"], network["stages"][0]["steps"] = 8, 2
    notes = perform(MINUET, 120)
    assert_well_formed(make_score(notes, Hints(), built_twice(recipe, tmp_path)), notes)


def test_its_former_keys_are_still_taken(caplog):
    assert read_recipe("notation", ["networks.onsets.width=8", "sheets.pop.versions=1"]) == read_recipe("notation")
    assert "the recipe rhythm" in caplog.text


def test_the_rhythm_recipe_builds_a_model_that_replaces_the_shipped_one(tmp_path, monkeypatch):
    monkeypatch.setattr("amtflow.factory.rhythm.training._ROWS", 1)
    small = ["training.steps=2", "training.compiled=false", "network.dilations=[1]", "network.attending=[0]"]
    recipe = read_recipe("rhythm", [*small, "decoder.pieces=2", "decoder.rounds=1", "hold_out=3"])
    recipe["collections"] = {"tunes": {"share": 1, "made_up": "tune", "count": 12, "onsets": 30}}
    model, notes = built_twice(recipe, tmp_path), perform(MINUET, 120)
    score = make_score(notes, Hints(), model)
    assert_well_formed(score, notes)
    assert score.confidences != make_score(notes, Hints()).confidences


def test_numpy_and_pytorch_run_the_shipped_network_alike(hymn):
    network, features = shipped_part(RhythmModel).network, np.hstack([hymn.heard, hymn.given]).astype(np.float32)
    module = TransformerModule(inputs=features.shape[1], outputs=OUTPUTS, **read_recipe("rhythm")["network"])
    module.restore(network)
    inputs = features, rotary_angles(hymn.seconds), np.zeros(len(features))
    expected = module(*(torch.from_numpy(each)[None] for each in inputs))[0].detach().numpy()
    assert network(features, hymn.seconds) == pytest.approx(expected, abs=0.01)
    assert digest(replace(shipped_part(RhythmModel), network=module.stored())) == digest(shipped_part(RhythmModel))


def test_only_votes_for_the_true_places_pick_the_true_barring(hymn):
    true = evidence_class(hymn.targets[:, list(HEADS).index("place")].astype(int).clip(0))
    rest = [torch.from_numpy(each)[None] for each in (classes_passed(hymn.ticks), hymn.barring, hymn.section)]
    right, early = (20 * torch.eye(EVIDENCE)[np.roll(true, shift)][None] for shift in (0, 1))
    assert barring_loss(right, *rest) < 0.01
    assert barring_loss(early, *rest) > 3
