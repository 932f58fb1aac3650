"""A `--model` file replaces the shipped parts that it holds, in whichever step takes them."""

from dataclasses import replace

import numpy as np
import pytest

from amtflow.core.errors import ConfigError
from amtflow.core.model import Model
from amtflow.core.training.priors import Priors
from amtflow.io.store.values import digest, save
from amtflow.models.chords.stored import ChordNetwork
from amtflow.models.listener.stored import Listener
from amtflow.models.loading import ASSETS, given_model, shipped_part
from amtflow.models.notes.stored import NoteNetwork
from amtflow.workflow.run import keys
from amtflow.workflow.transcriber import Transcriber
from tests.helpers import pipeline, tune


def biased(kind, output):
    """The shipped part, always giving one answer."""
    network = shipped_part(kind).network
    last = np.where(np.arange(len(network.biases[-1])) == output, 100, network.biases[-1]).astype(np.float16)
    return kind(replace(network, biases=(*network.biases[:-1], last)))


def test_a_chord_network_reaches_the_score_and_only_its_key():
    steps = pipeline("notate.chords=true")
    own = steps.using(Model().updated(biased(ChordNetwork, 2)))
    shipped, replaced = (
        [str(s) for bar in each.notate(tune()).bars for s in bar.chord_symbols] for each in (steps, own)
    )
    assert replaced != shipped
    before, after = (keys.stage_keys(each, keys.by_content(each.model())) for each in (steps, own))
    assert [step for step in before if before[step] != after[step]] == ["notate"]


def test_a_listener_goes_with_method_auto(tmp_path):
    save(biased(Listener, 0), tmp_path / "mine.h5")
    listening = Transcriber.of([], tmp_path / "mine.h5", listen=True)
    assert listening.model is None
    assert keys.listening_key(listening.pipeline) != keys.listening_key(pipeline())


@pytest.mark.parametrize(("kind", "builder"), [(ChordNetwork, "chords.building"), (Listener, "listener")])
def test_a_released_factorys_bare_network_is_a_part(tmp_path, kind, builder):
    save(shipped_part(kind).network, tmp_path / "bare.h5", settings={"builder": builder})
    assert digest(given_model(tmp_path / "bare.h5")[kind]) == digest(shipped_part(kind))
    save(shipped_part(kind).network, tmp_path / "nameless.h5")
    with pytest.raises(ConfigError, match="where Model is needed"):
        given_model(tmp_path / "nameless.h5")


def test_shipped_parts_fill_in_but_acoustic_ones_are_not_mixed(tmp_path):
    priors = replace(pipeline().shipped_model()[Priors])
    model = pipeline().using(Model().updated(priors)).load_model(None)
    assert model[Priors] is priors
    assert NoteNetwork in model
    with pytest.raises(ConfigError, match="needs a model with"):
        pipeline().load_model(ASSETS / "models" / "guo.h5")
