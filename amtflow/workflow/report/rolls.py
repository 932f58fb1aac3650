"""Piano rolls of rows of NOTE_ERROR, in pieces that lie side by side on a screen and under each other on paper."""

import math
from typing import NamedTuple

import numpy as np

from amtflow.core.pitch import midi_to_name

_LONGEST_S = 600
_PIECE_S = 30
_WIDTH, _HEIGHT = 1040, 220  # of a piece, in pixels
_BLACK_KEYS = (1, 3, 6, 8, 10)


class Bar(NamedTuple):
    """A note. `kind` is its place in the roll's `counts`, and `tip` is shown when it is pointed at."""

    kind: int
    x: float
    y: float
    width: float
    tip: str


class Piece(NamedTuple):
    bars: list[Bar]
    seconds: list[tuple[float, int]]


class Roll(NamedTuple):
    """Lengths are in pixels. `counts` has the number of notes of each kind, and `stripes` the black keys' heights."""

    width: int
    height: int
    key_height: float
    counts: dict[str, int]
    stripes: list[float]
    octaves: list[tuple[float, str]]
    pieces: list[Piece]


def lay_out(kinds: dict[str, np.ndarray]) -> Roll:
    """Draw each kind of row in turn, under its name."""
    rows = np.concatenate(list(kinds.values()))
    keys = range(int(rows["pitch"].min(initial=55)) - 1, int(rows["pitch"].max(initial=72)) + 2)
    end_s = min(float(rows["offset"].max(initial=1)), _LONGEST_S)
    piece_s, per_key = min(end_s, _PIECE_S), _HEIGHT / len(keys)
    per_s, step = _WIDTH / piece_s, 1 if piece_s < _PIECE_S / 2 else 5

    def y(key: float) -> float:
        return round((keys[-1] - key) * per_key, 1)

    def piece(start: float) -> Piece:
        bars = [
            Bar(
                number,
                round((onset - start) * per_s, 1),
                y(pitch),
                round(max(2, (offset - onset) * per_s), 1),
                f"{midi_to_name(int(pitch))}, {onset:.2f} to {offset:.2f} s: {kind}{f' ({cause})' * bool(cause)}",
            )
            for number, (kind, own) in enumerate(kinds.items())
            for onset, offset, pitch, cause in own[(own["offset"] > start) & (own["onset"] < start + piece_s)][
                ["onset", "offset", "pitch", "cause"]
            ].tolist()
        ]
        seconds = range(round(start), math.ceil(start + piece_s), step)
        return Piece(bars, [(round((second - start) * per_s, 1), second) for second in seconds])

    return Roll(
        _WIDTH,
        _HEIGHT,
        round(per_key, 1),
        {kind: len(own) for kind, own in kinds.items()},
        [y(key) for key in keys if key % 12 in _BLACK_KEYS],
        [(y(key - 0.5), midi_to_name(key)) for key in keys if key % 12 == 0],
        [piece(piece_s * number) for number in range(math.ceil(end_s / piece_s))],
    )
