"""Notes as they were played: times in seconds, before any bars or spelling."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from amtflow.core.instrument import Instrument
from amtflow.core.pedal import merged_presses, next_lift
from amtflow.core.pitch import velocity_to_db
from amtflow.core.rhythm.beats import Beats
from amtflow.core.rhythm.grid import Grid
from amtflow.core.texts import Marker, Omission, Syllable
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
    `grid`, `lyrics` and `markers` are the source file's own, if it was read for notation.
    `tracks` divides the notes into parts. Each part then has a pedal of its own, and `pedal` is all of them in one.
    `instrument` is what the user said is playing. The notate and export steps write all the notes for it.
    `beats` are those that a method heard in the sound, as in a band's drums.
    `accompaniment` was heard behind a tune. It gives chord symbols and the key, and is never written.
    `omissions` tell of notes that a setting removed, of which the user is to be told.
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
    lyrics: tuple[Syllable, ...] = ()
    markers: tuple[Marker, ...] = ()
    omissions: tuple[Omission, ...] = ()
    accompaniment: "Notes | None" = None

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
        tracks: Tracks | None = None,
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
            tracks=tracks and tracks[order],
        )

    @staticmethod
    def of_parts(players: "Sequence[Notes]") -> "Notes":
        """Return one part for each of the players, in this order, with its `instrument` and its pedal."""
        instruments = [own.instrument or Instrument() for own in players]
        part = np.repeat(np.arange(len(players)), [len(own) for own in players])
        return _concatenated(players, Tracks.of(instruments, part, [own.pedal for own in players]))

    @staticmethod
    def joined(pieces: "Sequence[Notes]") -> "Notes":
        """Return all the notes as one table.

        If any piece has parts, they stay apart, each with its pedal, and a piece without is one part.
        If none has, the pedals are left out, since one cannot stand for several.
        """
        if not any(piece.tracks for piece in pieces):
            return _concatenated(pieces, None)
        pieces = [piece if piece.tracks else Notes.of_parts([piece]) for piece in pieces if piece.tracks or len(piece)]
        return _concatenated(pieces, Tracks.joined([piece.tracks for piece in pieces if piece.tracks]))

    def __len__(self) -> int:
        return len(self.onset)

    def __iter__(self) -> Iterator[Note]:
        return map(Note._make, zip(*(column.tolist() for column in self.columns().values()), strict=True))

    def __getitem__(self, rows: np.ndarray | slice) -> "Notes":
        """Select notes by mask, rising indices or slice."""
        selected: dict[str, Any] = {name: column[rows] for name, column in self.columns().items()}
        return replace(self, tracks=self.tracks and self.tracks[rows], **selected)

    def without(self, removed: np.ndarray, reason: str) -> "Notes":
        """Leave out the notes of a mask, and record that in `omissions`."""
        if not removed.any():
            return self
        omission = Omission(float(self.onset[removed][0]), int(removed.sum()), reason)
        return replace(self[~removed], omissions=(*self.omissions, omission))

    def columns(self) -> dict[str, np.ndarray]:
        return {name: getattr(self, name) for name in Note._fields}

    def changed(self, **columns: Any) -> "Notes":
        """Return these notes with some columns, or the pedal, replaced.

        New onsets end the `grid`. A new pedal goes to the parts that had one.
        """
        tracks = self.tracks
        if tracks and "pedal" in columns:
            pedal = np.array(columns["pedal"], float).reshape(-1, 2)
            tracks = replace(tracks, pedals=tuple(pedal if len(own) else own for own in tracks.pedals))
        given: dict[str, Any] = {**self.columns(), "pedal": self.pedal, "tracks": tracks, **columns}
        notes = Notes.of(**given)
        grid = None if "onset" in columns else self.grid
        return replace(self, grid=grid, **{name: getattr(notes, name) for name in given})

    def retimed(self, seconds_at: Callable[[Any], Any]) -> "Notes":
        """Return the notes, and all that goes with them, at the times that a rising function gives for theirs."""
        tracks = self.tracks and replace(self.tracks, pedals=tuple(map(seconds_at, self.tracks.pedals)))
        times = {name: seconds_at(getattr(self, name)) for name in ("onset", "offset", "pedal")}
        texts: dict[str, Any] = {
            name: tuple(replace(each, seconds=float(seconds_at(each.seconds))) for each in getattr(self, name))
            for name in ("lyrics", "markers", "omissions")
        }
        beats = self.beats and replace(self.beats, seconds=seconds_at(self.beats.seconds))
        behind = self.accompaniment and self.accompaniment.retimed(seconds_at)
        return replace(self.changed(**times, tracks=tracks), beats=beats, accompaniment=behind, **texts)

    def moved(self, seconds: float) -> "Notes":
        """Return everything this much later."""
        return self.retimed(lambda times: times + seconds)

    def transposed(self, semitones: int) -> "Notes":
        """Return the notes and the file's keys this much higher. The strings that it states no longer hold."""
        if not semitones:
            return self
        notes = self.changed(pitch=self.pitch + semitones, tracks=self.tracks and replace(self.tracks, string=None))
        notes = replace(notes, accompaniment=self.accompaniment and self.accompaniment.transposed(semitones))
        if not self.grid:
            return notes
        keys = tuple((position, key.transposed(semitones)) for position, key in self.grid.keys)
        return replace(notes, grid=replace(self.grid, keys=keys))

    def with_capo(self, fret: int) -> "Notes":
        """Put a capo on the fretted parts or, if there are none, on the first, which bears the chord symbols."""
        if self.instrument or not self.tracks:
            return replace(self, instrument=replace(self.instrument or Instrument(), capo=fret))
        players = self.tracks.instruments
        chosen = [index for index, each in enumerate(players) if each.strings] or [
            int(self.part.min(initial=len(players)))
        ]
        players = tuple(replace(each, capo=fret) if index in chosen else each for index, each in enumerate(players))
        return replace(self, tracks=replace(self.tracks, instruments=players))

    @property
    def part(self) -> np.ndarray:
        """Each note's part, counted from 0."""
        return self.tracks.part if self.tracks else np.zeros(len(self), int)

    def parts(self) -> "list[tuple[np.ndarray, Notes]]":
        """Return each player's rows, and their notes with that player's pedal, lyrics and size of instrument."""
        tracks = self.tracks
        if tracks is None or self.instrument:
            whole = self if tracks and len(tracks.instruments) == 1 else replace(self, tracks=None)
            return [(np.arange(len(self)), whole._played_on(self.instrument))]
        players = []
        for index, (instrument, pedal) in enumerate(zip(tracks.instruments, tracks.pedals, strict=True)):
            if len(rows := np.flatnonzero(tracks.part == index)):
                lyrics = tuple(syllable for syllable in self.lyrics if syllable.part == index)
                players.append((rows, replace(self[rows], pedal=pedal, lyrics=lyrics)._played_on(instrument)))
        return players

    def _played_on(self, instrument: Instrument | None) -> "Notes":
        return replace(self, instrument=instrument and instrument.sized(self.pitch, self.confidence))

    def next_onset(self) -> np.ndarray:
        """Return when each note's key is next struck in its part, or infinity."""
        key = 128 * self.part + self.pitch
        order = np.argsort(key, kind="stable")
        same_key = np.diff(key[order]) == 0
        following = np.full(len(self), np.inf)
        following[order[:-1][same_key]] = self.onset[order[1:][same_key]]
        return following

    def sustained(self) -> "Notes":
        """Lengthen the notes that are released under their part's pedal, until it lifts or the key is struck again."""
        if not len(self.pedal):
            return self
        lift = self.offset.copy()
        for rows, own in self.parts():
            lift[rows] = next_lift(own.pedal, own.offset)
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


def _concatenated(pieces: Sequence[Notes], tracks: Tracks | None) -> Notes:
    columns = {name: np.concatenate([getattr(piece, name) for piece in pieces]) for name in Note._fields}
    notes = Notes.of(**columns, pedal=merged_presses(*tracks.pedals) if tracks else (), tracks=tracks)
    return replace(notes, omissions=tuple(each for piece in pieces for each in piece.omissions))
