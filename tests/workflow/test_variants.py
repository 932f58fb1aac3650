import copy
from dataclasses import replace

import pytest

from amtflow.core.errors import ConfigError
from amtflow.core.model import Model
from amtflow.core.resources import ASSETS
from amtflow.core.training.priors import Priors
from amtflow.models.melody.stored import LeadNetworks
from amtflow.workflow import store
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.run import keys
from amtflow.workflow.run.defaults import with_defaults
from amtflow.workflow.variants import Step, Variant
from tests.helpers import pipeline


def test_an_argument_with_a_choice_of_parts_gets_the_first_that_the_model_has_and_is_keyed_by_it():
    networks = store.load(ASSETS / "models" / "melody.h5", Model)[LeadNetworks]
    priors = store.load(ASSETS / "models" / "guo.h5", Model)[Priors]
    inputs = {"frames": int | None, "part": LeadNetworks | Priors}
    variant = Variant("estimate", "either", lambda _, part: part, inputs, {}, object)
    (need,) = variant.needs
    assert variant.parts == [LeadNetworks, Priors]
    for parts, expected in (([priors, networks], networks), ([priors], priors)):
        model = Model().updated(*parts)
        assert Step(variant, {})(0, model=model) is expected
        assert keys.by_content(model)(need) == store.digest(expected)
    assert replace(variant, inputs={"frames": int}).parts_from(Model()) == []
    assert variant.parts_from(Model()) == [LeadNetworks]


def test_threads_change_no_cache_key():
    def last_key(*overrides):
        return keys.stage_keys(pipeline("method=cogliati", *overrides), lambda _: "atoms")["clean"]

    assert last_key("estimate.threads=1") == last_key("estimate.threads=3") != last_key("estimate.sparsity=0.2")


@pytest.mark.parametrize("name", ["sparse_code", "adapted_code", "note_lengths"])
def test_shared_settings_are_checked_like_a_variants_own(name):
    with pytest.raises(ConfigError, match=r"estimate\.step_s is 99"):
        pipeline("method=cogliati", f"estimate={name}", "estimate.step_s=99")


def test_a_setting_that_a_stored_configuration_lacks_takes_the_signatures_default_or_else_the_shipped_one():
    config = copy.deepcopy(pipeline().config)
    assert config["analyze"].pop("phase") is True
    shortest = config["clean"].pop("short_notes")
    config["clean"]["short_notes"] = None
    repeated = Pipeline.of(with_defaults(config))
    assert repeated.analyze.settings["phase"] is False
    assert repeated.clean[0].settings == shortest
