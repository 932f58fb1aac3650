"""Recipes: a YAML file names a builder, the shipped file that it makes, and the builder's settings.

The builder `x` is the function `build` in `factory/x.py` or `factory/x/build.py`.
`after` maps a setting to the recipe whose result it is given when all models are built in one go.
"""

import hashlib
import inspect
import json
import logging
from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import yaml

from amtflow.core.errors import ConfigError
from amtflow.core.model import Model
from amtflow.core.value import Value
from amtflow.io.yaml_files import read_yaml
from amtflow.models.loading import read_model
from amtflow.simulate.site import Site
from amtflow.workflow import store
from amtflow.workflow.checks import unknown_name
from amtflow.workflow.pipeline import Pipeline

RECIPES = {path.stem: path for path in sorted(Path(__file__).with_name("recipes").glob("*.yaml"))}
SOUNDFONTS = Path("/usr/share/sounds/sf2")
WORK = Path("results/factory")
_FORMER_BUILDERS = {"scorer": "notes.narrow"}
# These keys of the recipe `notation` were for finding bars, which the recipe `rhythm` now learns.
_FORMER_KEYS = ("sheets.pop", "sheets.hymns", "networks.onsets", "networks.bars")


def starting_model(name: str, pipeline: Pipeline) -> Model:
    """Return the model in a file, or the method's own if the name is `shipped`."""
    return pipeline.shipped_model() if name == "shipped" else read_model(Path(name))


def read_recipe(name: str, overrides: Sequence[str] = ()) -> dict[str, Any]:
    """Read a shipped recipe, or a YAML file, and apply overrides such as `steps=100` or `network.width=32`."""
    if name not in RECIPES and not Path(name).is_file():
        raise unknown_name("a recipe", name, RECIPES)
    recipe = read_yaml(RECIPES.get(name, Path(name)))
    for override in overrides:
        path, _, text = override.partition("=")
        if name == "notation" and path.startswith(_FORMER_KEYS):
            logging.getLogger(__name__).warning("%s has no effect: the recipe rhythm learns to find bars.", path)
            continue
        *sections, key = path.split(".")
        section = recipe
        for part in sections:
            section = section.get(part) if isinstance(section.get(part), dict) else {}  # type: ignore[assignment]
        if key not in section:
            raise unknown_name(f"a key of the recipe {name}", path, section or recipe)
        try:
            section[key] = yaml.safe_load(text)
        except yaml.YAMLError:
            section[key] = text
    return recipe


def trial_overrides(name: str) -> list[str]:
    """Return the overrides that cut a shipped recipe down to a few steps."""
    changes = read_yaml(Path(__file__).with_name("trial.yaml")).get(name, {})
    return [f"{key}={json.dumps(value)}" for key, value in changes.items()]


def build(recipe: dict[str, Any], output: Path, *, data: Path, soundfonts: Path, work: Path, seed: int) -> None:
    """Run the recipe's builder and store what it gives. The same call again resumes from the last checkpoint."""
    settings = {key: value for key, value in recipe.items() if key not in ("builder", "asset", "after")}
    builder = builder_of(str(recipe.get("builder")))
    digest = hashlib.sha256(json.dumps([settings, seed], sort_keys=True).encode()).hexdigest()[:12]
    site = Site(data, soundfonts, work, work / f"{recipe['builder']}-{digest}", seed)
    try:
        inspect.signature(builder).bind(site, **settings)
    except TypeError as error:
        raise ConfigError(f"the recipe does not fit its builder {recipe['builder']}: {error}.") from error
    site.work.mkdir(parents=True, exist_ok=True)
    store.save(builder(site, **settings), output, settings=recipe | {"seed": seed})


def builder_of(name: str) -> Callable[..., Value]:
    module = _FORMER_BUILDERS.get(name, name)
    if not (Path(__file__).parent / f"{module.replace('.', '/')}.py").is_file():
        module = f"{name.partition('.')[0]}.build"  # older recipes name a module too, as in `chords.building`
    try:
        return import_module(f"{__package__}.{module}").build
    except ModuleNotFoundError as error:
        if error.name == "torch":
            raise ConfigError("the factory needs PyTorch. Install it: pip install '.[factory]'.") from error
        raise ConfigError(f"the recipe's builder {name} cannot be loaded: {error}.") from error
