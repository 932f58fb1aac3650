"""Build a whole model for `piano_fast`: templates, priors, and a narrow network that is distilled from a wide one."""

from typing import Any

from amtflow.core.model import Model
from amtflow.dsp.templates import Templates
from amtflow.factory import templates
from amtflow.factory.notes.training import train_network
from amtflow.factory.recipe import read_recipe, starting_model
from amtflow.models.notes.inputs import HOPS
from amtflow.models.notes.stored import NoteNetwork
from amtflow.simulate.clips.generator import ClipGenerator
from amtflow.simulate.music.textures import CLIP_S
from amtflow.simulate.site import Site
from amtflow.workflow.config import compose_config
from amtflow.workflow.pipeline import Pipeline

SHAPE = {"channels": 10, "width": 24, "spread": 8, "early": [1, 2, 1], "late": [1, 8, 2]}

_CROP = 61  # steps of the network
_MATRIX_RATE = 2.5  # times the learning rate
_IN_MEMORY, _TO_VALIDATE = 700, 24  # clips


def build(
    site: Site,
    *,
    sound_of: str,
    performances: str,
    attack_s: float,
    hours: float,
    training: dict[str, Any],
    teacher: str | None = "shipped",
    network: dict[str, Any] = SHAPE,
    small_hours: float | None = None,  # recipes written for the scorer have it; it changes nothing
) -> Model:
    """Train on `hours` of the recipe `sound_of`'s clips. `teacher` is a model file, or `shipped` for that recipe's."""
    model = templates.build(site, sound_of=sound_of, performances=performances, attack_s=attack_s)
    wide = read_recipe(sound_of)
    pipeline = Pipeline.of(compose_config([f"method={wide.get('method', 'piano')}"]))
    step_s = HOPS * pipeline.analyze.settings["hop"] / pipeline.analyze.settings["sample_rate"]
    crops, rate = max(1, round(training["batch"] / _CROP)), training["learning_rate"]
    steps = max(1, round(training["epochs"] * hours * 3600 / (crops * _CROP * step_s)))
    count = max(1, round(hours * 3600 / CLIP_S))
    trained = train_network(
        site,
        pipeline,
        model[Templates],
        ClipGenerator.of(site, wide["sound"]),
        ClipGenerator.of(site, wide["sound"], held_out=True),
        network=network,
        clips={"to_train": count, "in_memory": _IN_MEMORY, "to_validate": min(count, _TO_VALIDATE)},
        batches=[(crops, _CROP), (crops, _CROP), (max(1, crops // 2), 2 * _CROP)],
        training={"steps": steps, "rate": rate, "matrix_rate": _MATRIX_RATE * rate, "decay": 0.02, "every": 500},
        lag_s=wide.get("lag_s", 0.0),
        teacher=starting_model(teacher, pipeline)[NoteNetwork].network if teacher else None,
    )
    return model.updated(trained)
