"""Who plays each note: as a MIDI file or a note table states it, or as it was heard."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from amtflow.core.instrument import Instrument
from amtflow.core.pedal import merged_presses
from amtflow.core.value import Value

RIGHT_HAND, LEFT_HAND, EITHER_HAND = 0, 1, -1


@dataclass(frozen=True, eq=False)
class Tracks(Value):
    """`instruments` and `pedals` have an entry for each part, from the top; the other fields for each note.

    `part` counts from 0. `string` counts from 1 for the last of `Instrument.strings`, and is 0 where it is not stated.
    """

    instruments: tuple[Instrument, ...]
    pedals: tuple[np.ndarray, ...]
    part: np.ndarray
    hand: np.ndarray
    string: np.ndarray | None = None

    @staticmethod
    def of(instruments: Sequence[Instrument], part: np.ndarray, pedals: Sequence[np.ndarray] = ()) -> "Tracks":
        """Return parts that state no hands or strings and, unless `pedals` are given, have no pedal."""
        pedals = pedals or [np.zeros((0, 2))] * len(instruments)
        return Tracks(tuple(instruments), tuple(pedals), np.asarray(part, int), np.full(len(part), EITHER_HAND))

    @staticmethod
    def joined(pieces: "Sequence[Tracks]") -> "Tracks":
        """Put the rows end to end. The first violin of one piece is the first violin of the next."""
        players = list(dict.fromkeys(player for piece in pieces for player in piece._players()))
        places = [np.array([players.index(player) for player in piece._players()]) for piece in pieces]
        pedals = [dict(zip(piece._players(), piece.pedals, strict=True)) for piece in pieces]
        strings = np.concatenate([np.zeros_like(each.part) if each.string is None else each.string for each in pieces])
        return Tracks(
            tuple(instrument for instrument, _ in players),
            tuple(merged_presses(*(each[player] for each in pedals if player in each)) for player in players),
            np.concatenate([place[piece.part] for place, piece in zip(places, pieces, strict=True)]),
            np.concatenate([piece.hand for piece in pieces]),
            strings if strings.any() else None,
        )

    def __getitem__(self, rows: np.ndarray | slice) -> "Tracks":
        string = None if self.string is None else self.string[rows]
        return replace(self, part=self.part[rows], hand=self.hand[rows], string=string)

    def _players(self) -> list[tuple[Instrument, int]]:
        seen, players = Counter[Instrument](), []
        for instrument in self.instruments:
            players.append((instrument, seen[instrument]))
            seen[instrument] += 1
        return players
