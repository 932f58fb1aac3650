"""The table of variants, and a variant bound to its settings.

The variant `x` of a step is the function `x` in the module `amtflow/<step>/x.py`, and it is in the table if
`conf/<step>/x.yaml` ships with amtflow. Its positional arguments are its input and the model parts that it needs,
and its keyword-only arguments are its settings. Their annotations decide what mixes and which values are valid.
A function `check` in the same module, if there is one, is given the settings to refuse a bad combination.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any, get_type_hints

from amtflow.core.model import Model, ModelPart
from amtflow.workflow.checks import check_settings, unknown_name
from amtflow.workflow.resources import PACKAGE, shipped


@dataclass(frozen=True)
class Variant:
    step: str
    name: str
    function: Callable[..., Any]
    inputs: dict[str, Any]
    settings: dict[str, Any]
    gives: Any

    @property
    def takes(self) -> Any:
        return next(iter(self.inputs.values()))

    @property
    def parts(self) -> list[type[ModelPart]]:
        return [kind for kind in self.inputs.values() if isinstance(kind, type) and issubclass(kind, ModelPart)]


@dataclass(frozen=True)
class Step:
    """A variant with checked settings."""

    variant: Variant
    settings: dict[str, Any]

    def __call__(self, *inputs: Any, model: Model | None = None) -> Any:
        parts = [model[kind] for kind in self.variant.parts] if model else []
        return self.variant.function(*inputs, *parts, **self.settings)

    def describe(self) -> dict[str, Any]:
        """Return the step as the configuration spells it."""
        return {"variant": self.variant.name, **self.settings}


@cache
def variant_names(step: str) -> list[str]:
    stems = (path.stem for path in (shipped("conf") / step).glob("*.yaml"))
    return sorted(stem for stem in stems if (PACKAGE / step / f"{stem}.py").is_file())


@cache
def find_variant(step: str, name: str) -> Variant:
    if name not in variant_names(step):
        raise unknown_name(f"a variant of {step}", name, variant_names(step))
    function = getattr(import_module(f"amtflow.{step}.{name}"), name)
    hints = get_type_hints(function, include_extras=True)
    parameters = inspect.signature(function).parameters.values()
    inputs = {p.name: hints[p.name] for p in parameters if p.kind is not p.KEYWORD_ONLY}
    settings = {p.name: hints[p.name] for p in parameters if p.kind is p.KEYWORD_ONLY}
    return Variant(step, name, function, inputs, settings, hints["return"])


def bind(step: str, section: dict[str, Any], *, key: str | None = None) -> Step:
    """Check one section of the configuration, which lies under `key` if not under the step's name."""
    settings = dict(section)
    variant = find_variant(step, str(settings.pop("variant", None)))
    settings = check_settings(key or step, settings, variant.settings)
    if check := getattr(inspect.getmodule(variant.function), "check", None):
        check(**settings)
    return Step(variant, settings)
