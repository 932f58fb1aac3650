"""Running the train step for one configuration."""

from dataclasses import replace

from amtflow.core.errors import ConfigError
from amtflow.core.model import AcousticPart, Model, ModelPart
from amtflow.core.notes import Notes
from amtflow.core.training.sources import Source
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.variants import Step, bind


def train_step(pipeline: Pipeline) -> Step:
    """Check the train settings. They are not part of a Pipeline, because training imports scikit-learn."""
    if not pipeline.config.get("train"):
        raise ConfigError(f"method={pipeline.config['name']} needs no training. Use it without a model.")
    return bind("train", pipeline.config["train"])


def borrowed_steps(pipeline: Pipeline) -> dict[str, Step]:
    """Return the steps that training calls, and so depends on: those that its variant names as arguments."""
    names = train_step(pipeline).variant.inputs
    return {name: getattr(pipeline, name) for name in ("analyze", "estimate") if name in names}


def train_model(pipeline: Pipeline, source: Source, base: Model, genres: dict[str, list[Notes]] | None = None) -> Model:
    """Fit the method's parts to `source`, and priors to `genres`. Parts that are not fitted come from `base`.

    A train variant takes `source`, then any of `base`, `analyze` and `estimate`, and returns the parts that it fitted.
    """
    from amtflow.train.priors import count_priors

    step = train_step(pipeline)
    if not isinstance(source, step.variant.takes):
        raise ConfigError(f"train={step.variant.name} cannot learn from {type(source).__name__}. Give isolated notes.")
    offered = {"source": source, "base": base, **borrowed_steps(pipeline)}
    fitted = step(*(offered[name] for name in step.variant.inputs))
    model = Model().updated(*(base[kind] for kind in pipeline.parts if kind in base), *stamped(pipeline, fitted))
    return model.updated(count_priors(genres)) if genres else model


def stamped(pipeline: Pipeline, parts: list[ModelPart]) -> list[ModelPart]:
    """Record in each acoustic part the analyze settings that it fits."""
    analysis = pipeline.analyze.describe()
    return [
        replace(part, analysis={key: value for key, value in analysis.items() if key not in part.indifferent_to})
        if isinstance(part, AcousticPart)
        else part
        for part in parts
    ]
