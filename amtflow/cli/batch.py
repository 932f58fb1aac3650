"""Where the results of many inputs go."""

import os
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from amtflow.io.names import folded, numbered
from amtflow.io.own_results import check_replaceable, check_writable

_REMEDY = "Give another -o, or move it away."


def output_paths(
    inputs: Sequence[Path], folder: Path, formats: Sequence[str], also_read: Path | None = None
) -> list[dict[str, Path]]:
    """Return `folder/<stem>.<format>` for each input and format.

    A folder that cannot be written is refused, and so is a result that would replace an input.
    """
    check_writable(folder)
    places = [Path(os.path.abspath(path)) for path in inputs]  # noqa: PTH100 (a link keeps its own name)
    outputs = [{name: folder / f"{stem}.{name}" for name in formats} for stem in _distinct_stems(places)]
    by_identity = {_identity(place): place for place in filter(None, [*places, also_read]) if place.exists()}
    for paths in outputs:
        for path in filter(os.path.exists, paths.values()):
            check_replaceable(path, by_identity.get(_identity(path)), remedy=_REMEDY)
    return outputs


def listed(written: Sequence[Path]) -> str:
    """Name one input's results, as in `results/take.mid, .csv, .1-flute.pdf`."""
    first, *others = written
    return ", ".join([str(first), *(path.name.removeprefix(first.stem) for path in others)])


def _distinct_stems(places: Sequence[Path]) -> list[str]:
    """Return stems that differ on any file system.

    Inputs that share a stem keep their extensions, and as many of their folders' names as tell them apart.
    Those whose paths differ only in case are numbered.
    """
    stems = [place.stem for place in places]
    for depth in range(1, max((len(place.parts) for place in places), default=0)):
        claims = defaultdict(set)
        for stem, place in zip(stems, places, strict=True):
            claims[folded(stem)].add(folded(str(place)))
        longer = ("-".join(place.parts[1:][-depth:]) for place in places)
        stems = [long if len(claims[folded(stem)]) > 1 else stem for stem, long in zip(stems, longer, strict=True)]
    return numbered(stems)


def _identity(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino
