"""Checking settings against the annotations of the function that takes them."""

import difflib
import math
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from amtflow.core.errors import ConfigError

_NOUNS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    Path: "the name of a file that exists",
    NoneType: "null",
}
_STEM = "*"  # a file's name that begins with this, as in `*.beats.txt`, stands for a file beside each recording


def unknown_name(what: str, name: str, valid: Iterable[str]) -> ConfigError:
    """Return the error for a name that does not exist, with the nearest one that does."""
    choices = sorted(valid)
    nearest = difflib.get_close_matches(name, choices, n=1, cutoff=0)
    hint = f" Did you mean {nearest[0]}?" if nearest else ""
    listing = f" The choices are {', '.join(choices)}." if 1 < len(choices) <= 12 else ""
    return ConfigError(f"{name} is not {what}.{hint}{listing}")


def check_settings(section: str, values: dict[str, Any], annotations: dict[str, Any]) -> dict[str, Any]:
    """Return the values in their annotated types, so that 1 and 1.0 are one setting to the cache."""
    if unknown := [name for name in values if name not in annotations]:
        raise unknown_name("a setting", f"{section}.{unknown[0]}", [f"{section}.{name}" for name in annotations])
    checked = {}
    for name, annotation in annotations.items():
        if name not in values:
            raise ConfigError(f"{section}.{name} is missing. Set it to {_describe(annotation)}.")
        try:
            checked[name] = _convert(values[name], annotation)
        except (ValueError, OverflowError):
            raise ConfigError(f"{section}.{name} is {values[name]!r}, but must be {_describe(annotation)}.") from None
    return checked


def is_pattern(path: Path) -> bool:
    """Tell a checked file setting that names another file for each recording."""
    return not path.is_absolute()


def file_beside(recording: Path, pattern: Path) -> Path:
    return recording.absolute().with_name(recording.stem + pattern.name.removeprefix(_STEM))


def _file(name: str) -> Path:
    if name.startswith(_STEM) and Path(name).name == name:
        return Path(name)
    with suppress(OSError, RuntimeError):
        if (path := Path(name).expanduser()).is_file():
            return path.absolute()
    raise ValueError


def _convert(value: Any, annotation: Any) -> Any:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        if (number := _convert(value, arguments[0])) in arguments[1]:
            return number
    elif origin in (Union, UnionType):
        for option in arguments:
            try:
                return _convert(value, option)
            except ValueError:
                continue
    elif origin is Literal:
        if any(type(value) is type(choice) and value == choice for choice in arguments):
            return value
    elif origin is list:
        if isinstance(value, list):
            return [_convert(item, arguments[0]) for item in value]
    elif annotation is Path and type(value) in (str, int):
        return _file(str(value))
    elif type(value) in (int, float):
        if annotation is str or (math.isfinite(value) and annotation in (int, float) and annotation(value) == value):
            return annotation(value)
    elif type(value) is annotation:
        return value
    raise ValueError


def _describe(annotation: Any) -> str:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return f"{_describe(arguments[0])} that is {arguments[1]}"
    if origin in (Union, UnionType):
        return ", or ".join(map(_describe, arguments))
    if origin is Literal:
        return f"one of {', '.join(map(str, arguments))}"
    if origin is list:
        return f"a list in which each item is {_describe(arguments[0])}"
    return _NOUNS[annotation]
