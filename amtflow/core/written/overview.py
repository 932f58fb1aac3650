"""What was chosen for each piece in a score, in words, for the terminal and the page."""

from itertools import groupby
from typing import NamedTuple

from amtflow.core.score import Bar, Score

UNSURE_BELOW = 0.6  # the confidence under which a piece's bars deserve a warning

_VALUES = {4: "whole", 2: "half", 1: "quarter", 0.5: "eighth", 0.25: "16th", 0.125: "32nd"}
_MOST_CHANGES = 3  # of metre or key that are named


class Overview(NamedTuple):
    """One piece: `3/4`, `quarter = 120, swung` and `G major then E minor`. It starts at `Score.bars[first_bar]`."""

    first_bar: int
    metre: str
    tempo: str
    key: str
    confidence: float | None

    @property
    def unsure(self) -> bool:
        return self.confidence is not None and self.confidence < UNSURE_BELOW


def overviews(score: Score) -> list[Overview]:
    starts = [index for index, bar in enumerate(score.bars) if bar.opens or not index]
    pieces = [score.bars[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]
    confidences = score.confidences if len(score.confidences) == len(pieces) else [None] * len(pieces)
    return [
        Overview(
            start, _in_turn([str(b.metre) for b in bars]), _tempo(bars), _in_turn([str(b.key) for b in bars]), sure
        )
        for start, bars, sure in zip(starts, pieces, confidences, strict=True)
    ]


def _tempo(bars: tuple[Bar, ...]) -> str:
    words = []
    if tempo := bars[0].tempo:
        beat = "dotted " * tempo.dots + _VALUES.get(float(tempo.value), "beat")
        words.append(f"{beat} = {tempo.per_minute}" + " at first" * any(bar.tempo for bar in bars[1:]))
    return ", ".join(words + ["swung"] * bars[0].swing)


def _in_turn(names: list[str]) -> str:
    """Name what holds for more than a bar, in its order."""
    lasting = [name for name, run in groupby(names) if len(list(run)) > 1] or names[:1]
    changes = [name for name, _ in groupby(lasting)]
    return " then ".join(changes[:_MOST_CHANGES] + ["others"] * (len(changes) > _MOST_CHANGES))
