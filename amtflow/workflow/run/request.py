"""What a run is asked to do, however it was asked: by `amtflow run`, by plain Snakemake, or by a record."""

import os
import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any

from amtflow.core.errors import ConfigError
from amtflow.core.resources import ASSETS
from amtflow.export.files import FORMATS
from amtflow.io.names import folded, numbered
from amtflow.workflow.checks import unknown_name
from amtflow.workflow.config import as_overrides
from amtflow.workflow.run.compared import parse_compared
from amtflow.workflow.run.models import learns
from amtflow.workflow.sweep import Point, expand
from amtflow.workflow.systems import Systems, named_systems, parse_systems

DEFAULT_FORMATS = ("mid", "csv")
DEMO = ASSETS / "demo"
_PATH_KEYS = ("model", "train", "midi")
_LIST_KEYS = ("formats", "splits", "split")
_CONFIG_KEYS = (*_PATH_KEYS, *_LIST_KEYS, "corpus", "output", "overrides", "systems", "compare")


@dataclass(frozen=True)
class Record:
    """The hashes that a repeated run's inputs must have: of each recording's files by role, and of other files."""

    path: Path
    recordings: dict[str, dict[str, str]]
    files: dict[str, str]
    keys: dict[str, dict[str, str]]
    versions: dict[str, str]
    version: int


@dataclass(frozen=True)
class Request:
    """`splits` are those to choose and to report on, `only` those to run, and `compared` other systems' folders.

    If there are several corpora, `corpora` has them by name, and `corpus` is the first.
    """

    corpus: Path
    output: Path
    points: list[Point]
    formats: list[str] = field(default_factory=lambda: list(DEFAULT_FORMATS))
    model: Path | None = None
    train: Path | None = None
    midi: Path | None = None
    splits: list[str] = field(default_factory=list)
    record: Record | None = None
    only: list[str] = field(default_factory=list)
    compared: dict[str, Path] = field(default_factory=dict)
    corpora: dict[str, Path] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in ("corpus", "output", "model", "train", "midi"):
            if path := getattr(self, name):
                object.__setattr__(self, name, path.absolute())
        for name in ("compared", "corpora"):
            object.__setattr__(self, name, {key: path.absolute() for key, path in getattr(self, name).items()})


def make_request(
    corpus: Path | Sequence[Path] | None,
    output: Path,
    overrides: Sequence[str],
    *,
    formats: Sequence[str] = DEFAULT_FORMATS,
    model: Path | None = None,
    train: Path | None = None,
    midi: Path | None = None,
    splits: Sequence[str] = (),
    only: Sequence[str] = (),
    compared: Sequence[str] = (),
    systems: Systems | None = None,
) -> Request:
    """Without a corpus this is the demo, which trains on its own notes unless it is given a model or a source."""
    points = expand(overrides, systems)
    if any(point.has_own_model for point in points):
        if model and all(point.has_own_model for point in points):
            raise ConfigError(f"{model}: --model would not be used, since model= names others. Add it to those.")
        points, model = [p if p.has_own_model else replace(p, model=model and model.absolute()) for p in points], None
    paths = [corpus] if isinstance(corpus, Path) else list(corpus or ())
    learning = [point.config["train"] for point in points if learns(point.config)]
    if learning and not (paths or model or train or any(point.has_own_model for point in points)):
        train = DEMO / "notes"
        if not any(text.startswith("train.synthetic_minutes=") for text in chain(overrides, *(systems or {}).values())):
            for settings in (settings for settings in learning if "synthetic_minutes" in settings):
                settings["synthetic_minutes"] = 0  # the demo fits templates only, and so takes seconds
    return Request(
        next(iter(paths), DEMO / "corpus"),
        output,
        points,
        list(formats),
        model,
        train,
        midi,
        list(splits),
        only=list(only),
        compared=parse_compared(compared),
        corpora=_named(paths) if len(paths) > 1 else {},
    )


def _named(corpora: list[Path]) -> dict[str, Path]:
    """Name each corpus by its folder or manifest, and by as many folders above as tell it from the others."""
    places = [Path(os.path.abspath(path)) for path in corpora]  # noqa: PTH100 (a link keeps its own name)
    if twice := [place for place in places if places.count(place) > 1]:
        raise ConfigError(f"{twice[0]}: is given twice. Give each corpus once.")
    parts = [[*place.parts[1:-1], place.name if place.is_dir() else place.stem] for place in places]

    def name(own: list[str]) -> str:
        others = [[*map(folded, other)] for other in parts if other is not own]
        tails = (own[-count:] for count in range(1, len(own) + 1))
        return "-".join(next((t for t in tails if all([*map(folded, t)] != o[-len(t) :] for o in others)), own[-1:]))

    return dict(zip(numbered([*map(name, parts)]), corpora, strict=True))


def request_of_config(config: dict[str, Any]) -> Request:
    """Return the request of plain Snakemake. Its `--configfile` may give a list wherever `--config` gives text."""
    config = {key: value for key, value in config.items() if value is not None}
    if unknown := [key for key in config if key not in _CONFIG_KEYS]:
        raise unknown_name("a key of --config", unknown[0], _CONFIG_KEYS)
    if several := [key for key in (*_PATH_KEYS, "output") if isinstance(config.get(key), list | dict)]:
        raise ConfigError(f"{several[0]} is {config[several[0]]!r} in Snakemake's config, but must be one path.")

    def items(key: str, split: Callable[[str], list[str]]) -> list[str]:
        value = config.get(key, [])
        if isinstance(value, dict):
            return [f"{name}={each}" for name, each in value.items()]
        try:
            return [*map(str, value)] if isinstance(value, list | tuple) else split(str(value))
        except ValueError as error:
            raise ConfigError(f"{key} is {value!r} in Snakemake's config: {error}. Give a list.") from error

    model, train, midi = (Path(str(config[key])) if key in config else None for key in _PATH_KEYS)
    formats, splits, only = (items(key, lambda text: text.split(",")) for key in _LIST_KEYS)
    if unknown := [name for name in formats if name not in FORMATS]:
        raise unknown_name("an output format", unknown[0], FORMATS)
    given, overrides = config.get("systems"), config.get("overrides")
    systems = named_systems(given.items()) if isinstance(given, dict) else parse_systems(items("systems", shlex.split))
    return make_request(
        [*map(Path, items("corpus", lambda text: [text]))],
        Path(str(config.get("output", "results"))),
        as_overrides(overrides, "under overrides") if isinstance(overrides, dict) else items("overrides", shlex.split),
        formats=formats or DEFAULT_FORMATS,
        model=model,
        train=train,
        midi=midi,
        splits=splits,
        only=only,
        compared=items("compare", shlex.split),
        systems=systems,
    )
