"""A list of systems: named sets of overrides, each with its own method, model file and sweep."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from amtflow.core.errors import ConfigError
from amtflow.workflow.config import as_overrides, read_experiment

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
        if in_label(name).casefold() in (in_label(other).casefold() for other in systems):
            raise ConfigError(f"the system {name} is given twice. Give each system a name of its own.")
        systems[name] = _overrides(given, f"the system {name}")
    return systems


def in_label(name: str) -> str:
    return name.replace(" ", "_")


def _overrides(given: Any, owner: str) -> list[str]:
    if isinstance(given, dict):
        return as_overrides(given, owner)
    words = [*map(str, given)] if isinstance(given, list | tuple) else _GAP.split(str(given or "").strip())
    words = [word[1:-1] if word[0] == word[-1] and word[0] in "'\"" else word for word in words if word]
    if stray := [word for word in words if not re.match(_OVERRIDE, word)]:
        example = '--system tuned="method=piano model=tuned.h5"'
        raise ConfigError(f"{owner}: {stray[0]} is not KEY=VALUE. Write it as in {example}.")
    return words


def experiment_systems(overrides: Sequence[str]) -> Systems:
    return named_systems(read_experiment(overrides).systems.items())


@contextmanager
def naming_system(name: str) -> Iterator[None]:
    """Say which system a wrong setting belongs to, if it belongs to one."""
    try:
        yield
    except ConfigError as error:
        if not name:
            raise
        raise ConfigError(f"the system {name}: {error}") from error
