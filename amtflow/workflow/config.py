"""Composing one configuration with Hydra. The result is plain data: nothing in it is interpolated or imported."""

import os
import re
import threading
from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple, cast

from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, OverrideType, Quote, QuotedString
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from amtflow.core.errors import ConfigError
from amtflow.workflow.checks import unknown_name
from amtflow.workflow.config_folders import Files, config_files, merged_folder, own_texts, read_config_file
from amtflow.workflow.instruments import overrides_for_parts

Config = dict[str, Any]

_STEPS = ("train", "analyze", "estimate", "track", "clean", "notate", "export", "evaluate")
_OPTIONAL_STEPS = ("train", "notate")
_FREE_TEXT = ("export.title", "export.composer")  # never a number, a list or a function, whatever it looks like
_PLAIN = re.compile(r"[\w.-]+", re.ASCII)  # stays a number or null, even if a file happens to have that name
_FILE = "file"  # what Hydra is shown in the place of a file's name
_HYDRA = threading.Lock()  # Hydra keeps its state in one global


class Experiment(NamedTuple):
    """The sections of an experiment that only `run` reads. `sweep` is spelled as overrides."""

    sweep: list[str]
    systems: dict[Any, Any]


def parse_override(text: str) -> Override:
    """Parse KEY=VALUE. A value that names an existing file is that name, whatever characters it has."""
    key, _, value = text.partition("=")
    if os.path.isfile(os.path.expanduser(value)) and not _PLAIN.fullmatch(value):  # noqa: PTH111, PTH113 (never raise)
        return replace(_parse_value(f"{key}={_FILE}"), _value=value)
    return _parse_value(text)


@lru_cache(maxsize=4096)
def _parse_value(text: str) -> Override:
    """Parse by Hydra's grammar, and take as plain text a value that the grammar has no place for, such as `F#m`."""
    key, equals, value = text.partition("=")
    override = _parse(text)
    if key.lstrip("+") in _FREE_TEXT and (", " in value or "," not in value):
        as_typed = override and not override.is_sweep_override() and isinstance(override.value(), str | None)
        override = override if as_typed else _parse(f"{key}={_quoted(value)}")
    elif equals and not override:
        item = r"[^][,]+" if value.startswith("[") and value.endswith("]") else r"[^,]+"
        plain = re.sub(item, lambda text: text[0] if _parse(f"{key}={text[0]}") else _quoted(text[0].strip()), value)
        override = _parse(f"{key}={plain}")
    if not override:
        raise ConfigError(f"{text} is neither an existing path nor a valid KEY=VALUE override.")
    # Hydra's own settings can name packages to import, and an interpolation can call a resolver.
    if override.is_hydra_override() or override.key_or_group == "hydra" or override.package is not None:
        raise ConfigError(f"{text}: only amtflow's own settings can be overridden.")
    if "${" in text:
        raise ConfigError(f"{text}: an interpolation, `${{...}}`, is not allowed. Write the value itself.")
    return override


def _parse(text: str) -> Override | None:
    try:
        return OverridesParser.create().parse_overrides([text])[0]
    except (HydraException, RecursionError):
        return None


def _quoted(value: str) -> str:
    return QuotedString(value, Quote.single).with_quotes()


def _single(text: str) -> Override:
    """Outside a sweep, a comma in free text is a comma."""
    key, _, value = text.partition("=")
    override = parse_override(text)
    if not override.is_sweep_override():
        return override
    if key.lstrip("+") in _FREE_TEXT:
        return parse_override(f"{key}={_quoted(value)}")
    raise ConfigError(f"{text} gives several values, which only `amtflow run` takes. Give one.")


def compose_config(overrides: Sequence[str] = (), *, in_run: bool = False) -> Config:
    """Return the configuration that these overrides select, from the shipped files and the user's own."""
    files = config_files()
    choices, chosen, values = [], [], []
    for override in _for_parts([*map(_single, overrides)], files):
        key, text = override.key_or_group, str(override.input_line)
        if key not in files or (key == "train" and override.value() is None):
            values.append(override)
            continue
        chosen += [(key, name) for name in _chosen_names(override, files)]
        # An experiment comes last of all files, and so is appended.
        choices.append(f"+{text.lstrip('+')}" if key == "experiment" else text if text[0] == "~" else text.lstrip("+"))
    own = tuple(own_texts(files, chosen).items())
    config = deepcopy(_compose(tuple(choices), own))
    if not all(_assign(config, override) for override in values):
        known = list(_keys(_compose(tuple(choices), own)))
        if unknown := [o.key_or_group for o in values if o.type is OverrideType.CHANGE and o.key_or_group not in known]:
            added = tuple(o.key_or_group for o in values if o.type is not OverrideType.CHANGE)
            if not unknown[0].startswith(added):
                raise unknown_name("a setting of this method", unknown[0], [*known, *files])
        config = deepcopy(_compose((*choices, *(str(override.input_line) for override in values)), own))
        for override in values:
            if str(override.input_line).endswith(f"={_FILE}"):
                _assign(config, replace(override, type=OverrideType.CHANGE))
    given = {parse_override(text).key_or_group for text in overrides}
    if swept := [key for key in config.pop("sweep", None) or () if key not in given]:
        raise ConfigError(f"this experiment sweeps {swept[0]}, which only `amtflow run` does. Add {swept[0]}=VALUE.")
    if config.pop("systems", None) and not in_run:
        raise ConfigError("this experiment lists systems, which only `amtflow run` does. Give one system's overrides.")
    if config.get("parts") is not None:
        config["parts"] = _part_sections(config["parts"], files)
        if "notate.lead_sheet" not in given and "lead_sheet" in (config.get("notate") or ()):
            config["notate"]["lead_sheet"] = False  # parts that are named are all written
    check_shape(config)
    return config


def _for_parts(overrides: list[Override], files: Files) -> list[Override]:
    """One part is an instrument. Several choose their method, as an instrument does, unless the call has chosen."""
    given = {override.key_or_group: override for override in overrides}
    if "parts" not in given or (names := given["parts"].value()) is None:
        return overrides
    sections = _part_sections(names, files)
    if isinstance(names, list) and len(names) == 1 and isinstance(names[0], str) and "instrument" not in given:
        return [*(each for each in overrides if each.key_or_group != "parts"), _single(f"instrument={names[0]}")]
    if given.keys() & {"method", "experiment"}:
        return overrides
    return [*map(_single, overrides_for_parts(sections)), *overrides]


def _part_sections(parts: Any, files: Files) -> list[Any]:
    """Write out each instrument that `parts` names, so that a run's jobs and its record need no config files."""
    if not isinstance(parts, list):
        raise ConfigError(f"parts is {parts!r}, but must be a list, as in 'parts=[flute,cello]'.")

    def section(name: Any) -> Any:
        if not isinstance(name, str) or name not in files["instrument"]:
            raise unknown_name("an instrument", _spell(name), files["instrument"])
        own = own_texts(files, [("instrument", name)])  # only a user's file can build on another, and need Hydra
        whole = (
            _compose((f"instrument={name}",), (*own.items(),)) if own else read_config_file(files["instrument"][name])
        )
        return deepcopy(whole.get("instrument"))

    return [part if isinstance(part, dict) else section(part) for part in parts]


def read_experiment(overrides: Sequence[str]) -> Experiment:
    """Return what the experiment among these overrides adds to a run. One that builds on another inherits it."""
    chosen = next((each for each in map(parse_override, overrides) if each.key_or_group == "experiment"), None)
    if chosen and chosen.is_sweep_override():
        raise ConfigError(f"{chosen.input_line}: a run takes one experiment. Run them in turn, in one folder.")
    files = config_files()
    if not (chosen and (names := _chosen_names(chosen, files))):
        return Experiment([], {})
    path, own = files["experiment"][names[0]], own_texts(files, [("experiment", names[0])])
    config = _compose((f"+experiment={names[0]}",), tuple(own.items()))
    if not isinstance(systems := config.get("systems") or {}, dict):
        raise ConfigError(f"{path}: under systems, write one line such as `baseline: method=guo` for each system.")
    return Experiment(as_overrides(config.get("sweep") or {}, f"{path}: under sweep"), systems)


def as_overrides(section: Any, place: str) -> list[str]:
    """Spell a section of keys and values as overrides. A list holds the values of a sweep."""
    if not isinstance(section, dict) or any(isinstance(values, dict) for values in section.values()):
        raise ConfigError(f"{place}, write one line such as `track.threshold: 0.3,0.5` for each key.")
    listed = {key: values if isinstance(values, list) else [values] for key, values in section.items()}
    return [f"{key}={','.join(map(_spell, values))}" for key, values in listed.items()]


def check_shape(config: Config) -> None:
    """Refuse a configuration in which a section is missing or is not a set of keys."""
    for key in ("name", "model"):
        if key not in config or isinstance(config[key], dict | list):
            raise ConfigError(f"{key} must be a name or null.")
    for step in _STEPS:
        if not isinstance(config.get(step), dict) and not (step in _OPTIONAL_STEPS and config.get(step) is None):
            raise ConfigError(f"{step} has no settings. Choose a variant with {step}=NAME, or in the method's file.")
    for name, values in config["clean"].items():
        if not isinstance(values, dict | None):
            raise ConfigError(f"clean.{name} is {values!r}, but must hold a filter's settings: clean.{name}.KEY=VALUE.")


def _spell(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_spell, value))}]"
    return "null" if value is None else str(value)


def _chosen_names(override: Override, files: Files) -> list[str]:
    key, value = override.key_or_group, override.value()
    names = [] if override.is_delete() else value if isinstance(value, list) else [value]
    if isinstance(value, list) and key != "clean":
        raise ConfigError(f"{override.input_line}: only clean takes a list. To sweep, leave out the brackets.")
    for name in names:
        if not isinstance(name, str) or name not in files[key]:
            raise unknown_name(f"a choice of {key}", _spell(name), files[key])
    return cast(list[str], names)


def _assign(config: Config, override: Override) -> bool:
    """Apply an override that only replaces one value, as most do. A sweep then need not compose for each value."""
    *parents, name = override.key_or_group.split(".")
    section: Any = config
    for parent in parents:
        section = section.get(parent) if isinstance(section, dict) else None
    plain = override.type is OverrideType.CHANGE and not isinstance(override.value(), dict)
    if not (plain and isinstance(section, dict) and name in section):
        return False
    section[name] = override.value()
    return True


@lru_cache(maxsize=256)
def _compose(overrides: tuple[str, ...], own: tuple[tuple[str, str], ...]) -> Config:
    with _HYDRA, merged_folder(dict(own)) as folder:
        # The caller may be a Hydra application itself.
        outer, GlobalHydra.instance().hydra = GlobalHydra.instance().hydra, None
        try:
            with initialize_config_dir(str(folder), version_base="1.3"):
                return cast(Config, OmegaConf.to_container(compose("config", list(overrides)), resolve=False))
        except (HydraException, OmegaConfBaseException, RecursionError, ValueError) as error:
            cause = " ".join(str(error).partition("Config search path")[0].split())
            raise ConfigError(f"{' '.join(overrides) or 'the configuration'}: {cause}") from error
        finally:
            GlobalHydra.instance().hydra = outer


def _keys(section: Config, prefix: str = "") -> Iterator[str]:
    for name, value in section.items():
        yield f"{prefix}{name}"
        if isinstance(value, dict):
            yield from _keys(value, f"{prefix}{name}.")
