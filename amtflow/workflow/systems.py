"""A list of systems: named sets of overrides, each with its own method, model file and sweep."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from amtflow.core.errors import ConfigError
from amtflow.workflow.config import as_overrides, parse_override, read_experiment
from amtflow.workflow.sweep import Point, check_size, expand, safe_label

Systems = dict[str, list[str]]  # each one's overrides, by its name

_OVERRIDE = r"(?:[+~]*[\w.@]+=|~[\w.]+$)"
# A space ends an override only where another one begins, so that a file's name needs no quotes.
_GAP = re.compile(rf"\s+(?=['\"]?(?:{_OVERRIDE}|~[\w.]+\s))")
_LONGEST_NAME = 60


def parse_systems(words: Sequence[str]) -> Systems:
    """Read each `NAME=KEY=VALUE KEY=VALUE...`, which is what a shell makes of `--system NAME="KEY=VALUE..."`."""
    return named_systems((name, text) for name, _, text in (word.partition("=") for word in words))


def named_systems(entries: Iterable[tuple[Any, Any]]) -> Systems:
    """Check names, and overrides that are given as one text, as a list or by key."""
    systems: Systems = {}
    for key, given in entries:
        name = str(key).strip()
        if not (0 < len(name) <= _LONGEST_NAME and name.isprintable()) or "=" in name:
            raise ConfigError(f"{name!r} cannot be a system's name. Give up to {_LONGEST_NAME} characters, and no =.")
        if name.casefold() in map(str.casefold, systems):
            raise ConfigError(f"the system {name} is given twice. Give each system a name of its own.")
        systems[name] = _overrides(given, f"the system {name}")
    return systems


def _overrides(given: Any, owner: str) -> list[str]:
    if isinstance(given, dict):
        return as_overrides(given, owner)
    words = [*map(str, given)] if isinstance(given, list | tuple) else _GAP.split(str(given or "").strip())
    words = [word[1:-1] if word[0] == word[-1] and word[0] in "'\"" else word for word in words if word]
    if stray := [word for word in words if not re.match(_OVERRIDE, word)]:
        example = '--system tuned="method=piano model=tuned.h5"'
        raise ConfigError(f"{owner}: {stray[0]} is not KEY=VALUE. Write it as in {example}.")
    return words


def expand_systems(overrides: Sequence[str], systems: Systems) -> list[Point]:
    """Return the points of the experiment's systems and of these, or else of the overrides alone.

    The overrides hold for every system, but for a key that it sets itself.
    """
    systems = dict(_of_experiment(overrides)) | systems
    if not systems:
        return expand(overrides)
    points: list[Point] = []
    for name, own in systems.items():
        with naming_system(name):
            points += _points(name, own, overrides)
        check_size(len(points), "the list of systems")
    return points


@contextmanager
def naming_system(name: str) -> Iterator[None]:
    """Say which system a wrong setting belongs to, if it belongs to one."""
    try:
        yield
    except ConfigError as error:
        if not name:
            raise
        raise ConfigError(f"the system {name}: {error}") from error


def _points(name: str, own: list[str], common: Sequence[str]) -> list[Point]:
    if _of_experiment(own):
        raise ConfigError("its experiment is itself a list of systems. Give that experiment outside --system.")
    keys = set(map(_key, own))
    points = expand([*(text for text in common if _key(text) not in keys), *own], own=keys)
    return [replace(point, label=safe_label([name, *point.choices]), system=name) for point in points]


def _of_experiment(overrides: Sequence[str]) -> Systems:
    return named_systems(read_experiment(overrides).systems.items())


def _key(text: str) -> str:
    return parse_override(text).key_or_group
