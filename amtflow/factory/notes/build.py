"""Train the note network, on synthesised clips or on a corpus of labelled recordings."""

from typing import Any

from amtflow.core.errors import ConfigError
from amtflow.core.model import Model
from amtflow.dsp.templates import Templates
from amtflow.factory.notes.corpus import Corpus
from amtflow.factory.notes.training import Batches, train_network
from amtflow.factory.recipe import starting_model
from amtflow.models.notes.stored import NoteNetwork
from amtflow.simulate.clips.generator import ClipGenerator
from amtflow.simulate.site import Site
from amtflow.workflow.config import compose_config
from amtflow.workflow.leaks import marked, trained_on, with_history
from amtflow.workflow.pipeline import Pipeline


def build(
    site: Site,
    *,
    method: str,
    base: str | None,
    start: str | None,
    sound: dict[str, Any] | None,
    network: dict[str, Any],
    clips: dict[str, int],
    batches: Batches,
    training: dict[str, Any],
    lag_s: float = 0.0,
) -> Model:
    """Add a network to the model file `base`, or put it in the place of the method's shipped one.

    It begins with the weights in `start`: a model file, `shipped`, or none. Without `sound`, the data is a corpus.
    """
    pipeline = Pipeline.of(compose_config([f"method={method}"]))
    model = starting_model(base or "shipped", pipeline)
    earlier = starting_model(start, pipeline) if start else Model()
    if start and NoteNetwork not in earlier:
        raise ConfigError(f"start={start} holds no note network. Set start=null.")
    trained = train_network(
        site,
        pipeline,
        model[Templates],
        *((ClipGenerator.of(site, sound), ClipGenerator.of(site, sound, held_out=True)) if sound else Corpus.of(site)),
        network=network,
        clips=clips,
        batches=batches,
        training=training,
        lag_s=lag_s,
        start=earlier[NoteNetwork].network if start else None,
    )
    model = model.updated(trained)
    return marked(model, trained_on(earlier)) if sound else with_history(model, earlier, site.data)
