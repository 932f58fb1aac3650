"""A configuration that is ready to run: its steps, their model, and the keys of what they give."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from amtflow.core.model import Model, ModelPart
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.run import keys
from amtflow.workflow.run.folder import NOTE_STEPS, STEPS
from amtflow.workflow.run.models import Models
from amtflow.workflow.run.plan import Configuration, Item
from amtflow.workflow.saving import shows_score
from amtflow.workflow.variants import THREADS, Step


@dataclass(frozen=True)
class Recipe:
    """`model` is None while it has yet to be trained. The keys of the steps that need it are then provisional.

    `methods` are `method=auto`'s, by kind of music. They share their cached files with runs that name them.
    """

    configuration: Configuration
    pipeline: Pipeline
    model: Model | None
    writes_score: bool
    methods: dict[str, "Recipe"]

    @staticmethod
    def of(configuration: Configuration, pipeline: Pipeline, models: Models, formats: list[str]) -> "Recipe":
        key, models = configuration.training, models.using(configuration.model)
        pipeline = pipeline.using(models.given)
        model = Model() if configuration.compared else models.trained(key) if key else models.base(pipeline)
        methods = {
            name: Recipe.of(replace(configuration, config=method.config), method, models, formats)
            for name, method in ({} if configuration.compared else pipeline.candidates).items()
        }
        return Recipe(configuration, pipeline, model, shows_score(pipeline, formats), methods)

    def with_threads(self, name: str, threads: int) -> "Recipe":
        """Return the recipe with this many threads for a step, if its variant has a use for them."""
        step: Any = getattr(self.pipeline, name)
        if isinstance(step, Step) and THREADS in step.settings:
            step = replace(step, settings=step.settings | {THREADS: threads})
        methods = {method: recipe.with_threads(name, threads) for method, recipe in self.methods.items()}
        return replace(self, pipeline=replace(self.pipeline, **{name: step}), methods=methods)

    @cached_property
    def listening_key(self) -> str:
        return keys.listening_key(self.pipeline)

    @cached_property
    def keys(self) -> dict[str, str]:
        """The key of each cached step, in their order."""
        if self.configuration.compared:
            return {}
        if self.methods:
            return keys.either(self.pipeline, [method.keys for method in self.methods.values()])
        if self.model is None or any(kind not in self.model and not kind.shipped for kind in self._parts(self.model)):
            return keys.stage_keys(self.pipeline, lambda _: str(self.configuration.training))
        return keys.stage_keys(self.pipeline, keys.by_content(self.model))

    def key_of(self, item: Item, step: str) -> str:
        """Return the name of a recording's cached file."""
        return keys.join(self.keys[step], self.configuration.inputs_of(item, step))

    def pipeline_for(self, item: Item, name: str) -> Pipeline:
        """Return the pipeline in which this step has the files that lie beside the recording."""
        if name not in self.configuration.patterns:
            return self.pipeline
        steps = tuple(step.beside(Path(item.audio.path)) for step in self.steps(name))
        own: Any = steps if name == "clean" else next(iter(steps), None)
        return replace(self.pipeline, **{name: own})

    def steps(self, name: str) -> tuple[Step, ...]:
        return keys.steps_of(self.pipeline, name)

    def needs_model(self, name: str) -> bool:
        """Whether this step, or one before it, takes a part of the model."""
        before = (step for step in NOTE_STEPS if STEPS.index(step) <= STEPS.index(name))
        return any(each.variant.needs for step in before for each in self.steps(step))

    def _parts(self, model: Model) -> list[type[ModelPart]]:
        return [kind for step in self.pipeline.note_steps for kind in step.variant.parts_from(model)]
