"""Notes as they were played: times in seconds, before any bars or spelling."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from amtflow.core.beats import Beats
from amtflow.core.grid import Grid
from amtflow.core.instrument import Instrument
from amtflow.core.pitch import velocity_to_db
from amtflow.core.tracks import Tracks
from amtflow.core.value import Value

DEFAULT_VELOCITY = 80
SHORTEST_NOTE_S = 0.001


class Note(NamedTuple):
    """One row of the note table."""

    onset: float
    offset: float
    pitch: int
    velocity: int
    cents: float
    confidence: float


@dataclass(frozen=True, eq=False)
class Notes(Value):
    """Columns of equal length, sorted by onset and then pitch. Build one with `Notes.of`.

    `offset` is the key release. `pitch` is a whole MIDI number, and `pitch + cents / 100` is what sounded.
    `pedal` is not a column: it holds a (down, up) row in seconds for each press of the sustain pedal.
    `pedal_implied` marks presses that were worked out from where notes end, whose own times are not known.
    `grid` and `tracks` are the source file's own, if it was read for notation. `changed` drops them.
    `instrument` is what the user said is playing. The notate and export steps write all the notes for it.
    `beats` are those that a method heard in the sound, as in a band's drums.
    """

    onset: np.ndarray
    offset: np.ndarray
    pitch: np.ndarray
    velocity: np.ndarray
    cents: np.ndarray
    confidence: np.ndarray
    pedal: np.ndarray
    grid: Grid | None = None
    instrument: Instrument | None = None
    tracks: Tracks | None = None
    pedal_implied: bool = False
    beats: Beats | None = None

    @staticmethod
    def of(
        onset: ArrayLike = (),
        offset: ArrayLike = (),
        pitch: ArrayLike = (),
        *,
        velocity: ArrayLike = DEFAULT_VELOCITY,
        cents: ArrayLike = 0.0,
        confidence: ArrayLike = 1.0,
        pedal: ArrayLike = (),
    ) -> "Notes":
        """Sort the notes and put each column in range. A scalar fills its column; a pitch's fraction becomes cents."""
        start = np.maximum(np.asarray(onset, float), 0)
        end, exact, force, detune, belief = (
            np.broadcast_to(np.asarray(column, float), start.shape)
            for column in (offset, pitch, velocity, cents, confidence)
        )
        key = np.clip(np.rint(exact), 0, 127).astype(int)
        order = np.lexsort((key, start))
        return Notes(
            onset=start[order],
            offset=np.maximum(end, start + SHORTEST_NOTE_S)[order],
            pitch=key[order],
            velocity=np.clip(np.rint(force), 1, 127).astype(int)[order],
            cents=(detune + 100 * (exact - key))[order],
            confidence=np.clip(belief, 0, 1)[order],
            pedal=np.array(pedal, float).reshape(-1, 2),
        )

    @staticmethod
    def joined(parts: "Sequence[Notes]") -> "Notes":
        """Return the notes of one or more parts as one table, without their pedals."""
        return Notes.of(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in Note._fields})

    def __len__(self) -> int:
        return len(self.onset)

    def __iter__(self) -> Iterator[Note]:
        return map(Note._make, zip(*(column.tolist() for column in self.columns().values()), strict=True))

    def __getitem__(self, rows: np.ndarray | slice) -> "Notes":
        """Select notes by mask, rising indices or slice."""
        selected: dict[str, Any] = {name: column[rows] for name, column in self.columns().items()}
        return replace(self, tracks=self.tracks and self.tracks[rows], **selected)

    def columns(self) -> dict[str, np.ndarray]:
        return {name: getattr(self, name) for name in Note._fields}

    def changed(self, **columns: Any) -> "Notes":
        """Return these notes with some columns, or the pedal, replaced."""
        notes = Notes.of(**(self.columns() | {"pedal": self.pedal} | columns))
        return replace(notes, instrument=self.instrument, pedal_implied=self.pedal_implied, beats=self.beats)

    def moved(self, seconds: float) -> "Notes":
        """Return the notes, the pedal and the beats this much later."""
        notes = self.changed(onset=self.onset + seconds, offset=self.offset + seconds, pedal=self.pedal + seconds)
        return replace(notes, beats=self.beats and self.beats.moved(seconds))

    def parts(self) -> "list[tuple[np.ndarray, Notes]]":
        """Return each player's rows, and their notes with that player's instrument and pedal."""
        tracks = self.tracks
        if tracks is None or self.instrument:
            return [
                (np.arange(len(self)), self if tracks and len(tracks.instruments) == 1 else replace(self, tracks=None))
            ]
        rows = (np.flatnonzero(tracks.part == index) for index in range(len(tracks.instruments)))
        return [
            (own, replace(self[own], instrument=instrument, pedal=pedal))
            for own, instrument, pedal in zip(rows, tracks.instruments, tracks.pedals, strict=True)
            if len(own)
        ]

    def next_onset(self) -> np.ndarray:
        """Return when each note's key is struck again, or infinity."""
        order = np.argsort(self.pitch, kind="stable")
        same_key = np.diff(self.pitch[order]) == 0
        following = np.full(len(self), np.inf)
        following[order[:-1][same_key]] = self.onset[order[1:][same_key]]
        return following

    def sustained(self) -> "Notes":
        """Lengthen the notes that are released under the pedal, until it lifts or their key is struck again."""
        if not len(self.pedal):
            return self
        press = np.searchsorted(self.pedal[:, 0], self.offset, side="right") - 1
        lift = np.where(press >= 0, self.pedal[press, 1], 0)
        return replace(self, offset=np.maximum(self.offset, np.minimum(lift, self.next_onset())))

    @property
    def duration(self) -> np.ndarray:
        return self.offset - self.onset

    @property
    def exact_pitch(self) -> np.ndarray:
        return self.pitch + self.cents / 100

    @property
    def level_db(self) -> np.ndarray:
        return velocity_to_db(self.velocity)

    @property
    def end_s(self) -> float:
        return float(self.offset.max(initial=0))
