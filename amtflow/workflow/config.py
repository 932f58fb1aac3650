"""Composing one configuration with Hydra. The result is plain data: nothing in it is interpolated or imported."""

from collections.abc import Iterator, Sequence
from typing import Any, cast

from hydra import compose, initialize_config_dir
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from amtflow.core.errors import ConfigError
from amtflow.workflow.checks import unknown_name
from amtflow.workflow.resources import shipped

Config = dict[str, Any]


def parse_override(text: str) -> Override:
    try:
        override = OverridesParser.create().parse_overrides([text])[0]
    except HydraException as error:
        raise ConfigError(f"{text} is neither an existing path nor a valid KEY=VALUE override.") from error
    # Hydra's own settings can name packages to import.
    if override.is_hydra_override() or override.key_or_group == "hydra" or override.package is not None:
        raise ConfigError(f"{text}: only amtflow's own settings can be overridden.")
    return override


def compose_config(overrides: Sequence[str] = ()) -> Config:
    """Return the configuration that these overrides select."""
    groups = _groups()
    choices, values = [], []
    for text in overrides:
        override = parse_override(text)
        key = override.key_or_group
        if override.is_sweep_override():
            raise ConfigError(f"{text} gives several values, which only `amtflow run` takes. Give one, or quote it.")
        if key not in groups:
            values.append((key, text))
            continue
        names: Any = override.value()
        for name in names if isinstance(names, list) else [names]:
            if name not in groups[key]:
                raise unknown_name(f"a choice of {key}", str(name), groups[key])
        choices.append(text)
    try:
        return _compose([*choices, *(text for _, text in values)])
    except (HydraException, OmegaConfBaseException) as error:
        known = list(_keys(_compose(choices)))
        if unknown := [key for key, _ in values if key not in known]:
            raise unknown_name("a setting of this method", unknown[0], [*known, *groups]) from error
        raise ConfigError(" ".join(str(error).split())) from error


def _groups() -> dict[str, list[str]]:
    folders = [path for path in shipped("conf").iterdir() if path.is_dir()]
    return {folder.name: [path.stem for path in folder.glob("*.yaml")] for folder in folders}


def _compose(overrides: list[str]) -> Config:
    with initialize_config_dir(str(shipped("conf")), version_base="1.3"):
        return cast(Config, OmegaConf.to_container(compose("config", overrides), resolve=False))


def _keys(section: Config, prefix: str = "") -> Iterator[str]:
    for name, value in section.items():
        if isinstance(value, dict):
            yield from _keys(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}"
