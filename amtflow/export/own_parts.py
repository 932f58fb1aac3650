"""Each player's own part, as a score and a file of its own."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from amtflow.core.piece import Piece
from amtflow.core.score import Score
from amtflow.export.files import FORMATS
from amtflow.export.written_parts import share

_LONGEST_NAME = 24  # letters of an instrument's name in a file's


def results(piece: Piece, paths: dict[str, Path], *, parts: bool) -> Iterator[tuple[Piece, str, Path]]:
    """Yield what to write, in which format, and where. With `parts`, `take.pdf` is followed by `take.1-flute.pdf`."""
    for name, path in paths.items():
        yield piece, name, path
    if not (parts and piece.score and len(piece.score.parts) > 1):
        return
    for index, part in enumerate(piece.score.parts):
        own = replace(piece, score=own_part(piece.score, index), is_part=True)
        label = "-".join([str(index + 1), *re.findall(r"[^\W_]+", part.instrument.name[:_LONGEST_NAME].lower())])
        for name, path in paths.items():
            if FORMATS[name].has_parts:
                yield own, name, path.with_suffix(f".{label}{path.suffix}")


def own_part(score: Score, index: int) -> Score:
    """Return one part with all the bars, and with what is meant for every player, such as tempo and rehearsal marks."""
    first = sum(part.staves for part in score.parts[:index])
    staves = slice(first, first + score.parts[index].staves)
    bars = tuple(share(bar, index, staves, leads=True) for bar in score.bars)
    return replace(score, bars=bars, parts=(score.parts[index],))
