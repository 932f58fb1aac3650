"""Where the results of many inputs go."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from amtflow.core.errors import ConfigError

_TRUTH_FORMATS = ("csv", "mid", "musicxml")


def output_paths(inputs: Sequence[Path], folder: Path, formats: Sequence[str]) -> list[dict[str, Path]]:
    """Return `folder/<stem>.<format>` for each input and format.

    Inputs that share a stem keep their extensions, and as many of their folders' names as tell them apart.
    A result that would replace an input, or a file beside one that may be its ground truth, is refused.
    """
    if folder.exists() and not folder.is_dir():
        raise ConfigError(f"{folder}: is a file, where a folder is needed. Give another -o.")
    places = [Path(os.path.abspath(path)) for path in inputs]  # noqa: PTH100 (a link keeps its own name)
    stems = [place.stem for place in places]
    for depth in range(1, max((len(place.parts) for place in places), default=0)):
        taken = Counter(stem.casefold() for stem in stems)
        longer = ("-".join(place.parts[1:][-depth:]) for place in places)
        stems = [long if taken[stem.casefold()] > 1 else stem for stem, long in zip(stems, longer, strict=True)]
    taken = Counter(stem.casefold() for stem in stems)
    stems = [f"{stem}-{index + 1}" if taken[stem.casefold()] > 1 else stem for index, stem in enumerate(stems)]
    outputs = [{name: folder / f"{stem}.{name}" for name in formats} for stem in stems]
    beside = [place.with_name(f"{place.stem}.{name}") for place in places if place.name for name in _TRUTH_FORMATS]
    protected = {_identity(path) for path in (*places, *beside) if path.exists()}
    for path in (path for paths in outputs for path in paths.values()):
        if path.exists() and _identity(path) in protected:
            raise ConfigError(f"{path}: is an input or may be its ground truth, so it is kept. Give another -o.")
    return outputs


def _identity(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino
