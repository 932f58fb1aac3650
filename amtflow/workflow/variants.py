"""The table of variants, and a variant bound to its settings.

The variant `x` of a step is the function `x` in the module `<step>/x.py` of amtflow or of a plug-in, and it is in the
table if that package has `conf/<step>/x.yaml`. Its positional arguments are its input and the model parts that it
needs; one annotated `A | B` receives the first of those parts that the model has. Its keyword-only arguments, and the
keys of a `**settings: Unpack[...]`, are its settings. Their annotations decide what mixes and which values are valid.
A setting that has a default in the signature may be absent from the configuration.
A function `check` in the same module, if there is one, is given the settings to refuse a bad combination.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import import_module
from pathlib import Path
from types import UnionType
from typing import Any, get_args, get_type_hints

from amtflow.core.audio import Audio
from amtflow.core.errors import ConfigError, InputError, describe
from amtflow.core.model import Model, ModelPart
from amtflow.core.notes import Notes
from amtflow.core.resources import PACKAGE, shipped
from amtflow.core.signals.evidence import NoteCandidates
from amtflow.core.signals.waveforms import Waveform
from amtflow.models.loading import part_of
from amtflow.workflow.checks import check_settings, file_beside, is_pattern, unknown_name
from amtflow.workflow.end_to_end import as_estimate

Need = tuple[type[ModelPart], ...]

THREADS = "threads"  # a setting of this name changes no result, and so is in no cache key


@dataclass(frozen=True)
class Variant:
    step: str
    name: str
    function: Callable[..., Any]
    inputs: dict[str, Any]
    settings: dict[str, Any]
    gives: Any
    defaults: dict[str, Any] = field(default_factory=dict)

    @property
    def takes(self) -> Any:
        return next(iter(self.inputs.values()))

    @property
    def needs(self) -> list[Need]:
        """For each argument that takes a model part, the types that will do."""
        choices = (get_args(hint) if isinstance(hint, UnionType) else (hint,) for hint in self.inputs.values())
        return [need for need in choices if all(isinstance(k, type) and issubclass(k, ModelPart) for k in need)]

    @property
    def parts(self) -> list[type[ModelPart]]:
        """Every type of model part that it can use."""
        return [kind for need in self.needs for kind in need]

    def parts_from(self, model: Model) -> list[type[ModelPart]]:
        """The type that each argument would be given. The model may lack some of them."""
        return [choose_part(need, model) for need in self.needs]


def choose_part(need: Need, model: Model) -> type[ModelPart]:
    """Return the first type that the model has or, if it has none, the first."""
    return next((kind for kind in need if kind in model), need[0])


@dataclass(frozen=True)
class Step:
    """A variant with checked settings. It takes its parts from `given`, unless a call names another model."""

    variant: Variant
    settings: dict[str, Any]
    given: Model = field(default_factory=Model)

    def __call__(self, *inputs: Any, model: Model | None = None) -> Any:
        model = model or self.given
        passed = {type(each) for each in inputs}  # a caller may hand over the parts itself
        parts = [part_of(model, kind) for kind in self.variant.parts_from(model) if kind not in passed]
        for name, path in self.files.items():
            if is_pattern(path):
                raise ConfigError(f"{self.variant.step}.{name}={path} has no recording to lie beside. Name one file.")
        return self.variant.function(*inputs, *parts, **self.settings)

    @property
    def files(self) -> dict[str, Path]:
        """The settings that name a file."""
        return {name: value for name, value in self.settings.items() if isinstance(value, Path)}

    def beside(self, recording: Path) -> "Step":
        """Return the step with this recording's own file in the place of each pattern, such as `*.beats.txt`."""
        own = {name: file_beside(recording, path) for name, path in self.files.items() if is_pattern(path)}
        for name, path in own.items():
            if not path.is_file():
                setting = f"{self.variant.step}.{name}={self.files[name]}"
                raise InputError(f"{recording}: has no {path.name} beside it, which {setting} asks for. Add that file.")
        return replace(self, settings=self.settings | own) if own else self

    def describe(self) -> dict[str, Any]:
        """Return the step as the configuration spells it."""
        return {"variant": self.variant.name, **self.settings, **{name: str(path) for name, path in self.files.items()}}


def variant_names(step: str) -> list[str]:
    return sorted({*_shipped_variants(step), *_plugged_variants(step)})


@cache
def _shipped_variants(step: str) -> list[str]:
    return _variants_in(PACKAGE / step, shipped("conf") / step)


def _plugged_variants(step: str) -> dict[str, list[str]]:
    """Return the packages that offer each name."""
    from amtflow.workflow.plugins import plugins

    offers: dict[str, list[str]] = {}
    for plugin in plugins():
        for name in _variants_in(plugin.folder / step, plugin.conf / step):
            offers.setdefault(name, []).append(plugin.package)
    return offers


def _variants_in(code: Path, conf: Path) -> list[str]:
    return [path.stem for path in conf.glob("*.yaml") if (code / f"{path.stem}.py").is_file()]


@cache
def find_variant(step: str, name: str) -> Variant:
    if name in _shipped_variants(step):
        return _read_variant(PACKAGE.name, step, name)
    packages = _plugged_variants(step).get(name)
    if not packages:
        raise unknown_name(f"a variant of {step}", name, variant_names(step))
    if len(packages) > 1:
        raise ConfigError(f"{step}={name} is offered by both {packages[0]} and {packages[1]}. Uninstall one.")
    try:
        return _read_variant(packages[0], step, name)
    except Exception as error:
        cause = describe(error, f"{packages[0]}.{step}.{name}")
        raise ConfigError(f"{cause}. This plug-in cannot be loaded: correct or reinstall it.") from error


def _read_variant(package: str, step: str, name: str) -> Variant:
    function = getattr(import_module(f"{package}.{step}.{name}"), name)
    hints = get_type_hints(function, include_extras=True)
    parameters = inspect.signature(function).parameters
    if bare := [key for key in (*parameters, "return") if key not in hints]:
        raise TypeError(f"{bare[0]} has no type annotation")
    inputs: dict[str, Any] = {}
    settings: dict[str, Any] = {}
    for key, parameter in parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD:
            settings |= get_type_hints(get_args(hints[key])[0], include_extras=True)
        else:
            (settings if parameter.kind is parameter.KEYWORD_ONLY else inputs)[key] = hints[key]
    defaults = {key: p.default for key, p in parameters.items() if key in settings and p.default is not p.empty}
    if step == "estimate" and next(iter(inputs.values()), None) is Audio and hints["return"] is Notes:
        inputs[next(iter(inputs))] = Waveform
        return Variant(step, name, as_estimate(function), inputs, settings, NoteCandidates, defaults)
    return Variant(step, name, function, inputs, settings, hints["return"], defaults)


def bind(step: str, section: dict[str, Any], *, key: str | None = None) -> Step:
    """Check one section of the configuration, which lies under `key` if not under the step's name."""
    settings = dict(section)
    variant = find_variant(step, str(settings.pop("variant", None)))
    settings = check_settings(key or step, variant.defaults | settings, variant.settings)
    if check := getattr(inspect.getmodule(variant.function), "check", None):
        check(**settings)
    return Step(variant, settings)
