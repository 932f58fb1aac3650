"""What a run is asked to do, however it was asked: by `amtflow run`, by plain Snakemake, or by a record."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from amtflow.workflow.resources import ASSETS
from amtflow.workflow.sweep import Point, expand

DEFAULT_FORMATS = ("mid", "csv")
DEMO = ASSETS / "demo"


@dataclass(frozen=True)
class Record:
    """The hashes that a repeated run's inputs must have: of each recording's files by role, and of other files."""

    path: Path
    recordings: dict[str, dict[str, str]]
    files: dict[str, str]
    keys: dict[str, dict[str, str]]
    versions: dict[str, str]


@dataclass(frozen=True)
class Request:
    corpus: Path
    output: Path
    points: list[Point]
    formats: list[str] = field(default_factory=lambda: list(DEFAULT_FORMATS))
    model: Path | None = None
    train: Path | None = None
    midi: Path | None = None
    splits: list[str] = field(default_factory=list)
    record: Record | None = None

    def __post_init__(self) -> None:
        for name in ("corpus", "output", "model", "train", "midi"):
            if path := getattr(self, name):
                object.__setattr__(self, name, path.absolute())


def make_request(
    corpus: Path | None,
    output: Path,
    overrides: Sequence[str],
    *,
    formats: Sequence[str] = DEFAULT_FORMATS,
    model: Path | None = None,
    train: Path | None = None,
    midi: Path | None = None,
    splits: Sequence[str] = (),
) -> Request:
    """Without a corpus this is the demo, which trains on its own notes unless it is given a model or a source."""
    points = expand(overrides)
    if corpus is None and not (model or train) and any(point.config.get("train") for point in points):
        train = DEMO / "notes"
        if not any(text.startswith("train.synthetic_minutes=") for text in overrides):
            for settings in (point.config.get("train") or {} for point in points):
                if "synthetic_minutes" in settings:
                    settings["synthetic_minutes"] = 0  # the demo fits templates only, and so takes seconds
    return Request(corpus or DEMO / "corpus", output, points, list(formats), model, train, midi, list(splits))
