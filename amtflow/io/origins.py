"""The way back from a note table or a MIDI file that amtflow wrote, edited or not, to the notes that gave it."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from amtflow.core.errors import InputError
from amtflow.core.instrument import Instrument
from amtflow.core.notes import Notes
from amtflow.core.origin import Origin
from amtflow.core.tracks import Tracks
from amtflow.io.own_results import content_hash, origin_path
from amtflow.io.store.values import load, save

NOTE_FORMATS = ("html", "csv", "mid")  # the results from which notes come back; the page saves them as a table
_SAME_S = 0.005
_LEAST_SHARE = 0.5  # of a file's notes that must be an origin's, for it to be a mended copy and not another piece


def remember(path: Path, notes: Notes, overrides: Sequence[str], recording: Path | None) -> None:
    """Store the origin of the result at `path`. The result is whole without it, so a failure is passed over."""
    origin = Origin(
        notes, content_hash(path).decode(), tuple(overrides), str(recording.absolute()) if recording else ""
    )
    with suppress(OSError):
        save(origin, origin_path(path))


def unedited_origin(path: Path) -> Origin | None:
    origin = _load(path)
    return origin if origin and origin.content_hash == content_hash(path).decode() else None


def edited_origin(path: Path, notes: Notes, others: Iterable[Path]) -> Origin | None:
    """Return the origin that most of these notes came from: the file's own, or that of one of the other results."""
    unkept = path.with_stem(re.sub(r"\.kept-\d+$", "", path.stem) or path.stem)
    origins = filter(None, map(_load, dict.fromkeys([path, unkept, *others])))
    return next((origin for origin in origins if _shared(notes, origin.notes) >= _LEAST_SHARE * len(notes) > 0), None)


def completed(notes: Notes, old: Notes) -> Notes:
    """Give mended notes what the old ones had, and their file could not hold."""
    return replace(
        with_instruments(notes, old.tracks.instruments) if old.tracks else notes,
        grid=notes.grid or old.grid,
        instrument=old.instrument,
        beats=old.beats,
        accompaniment=old.accompaniment,
        lyrics=notes.lyrics or old.lyrics,
        markers=notes.markers or old.markers,
    )


def with_instruments(notes: Notes, instruments: Sequence[Instrument]) -> Notes:
    """Give these instruments to the parts that a table only numbers, and to those that bear their names."""
    tracks = notes.tracks or Tracks.of([Instrument("Part 1")], notes.part, [notes.pedal])
    named = {name: each for number, each in enumerate(instruments, 1) for name in (f"Part {number}", each.name)}
    players = tuple(named.get(each.name, each) for each in tracks.instruments)
    return replace(notes, tracks=replace(tracks, instruments=players))


def _load(path: Path) -> Origin | None:
    with suppress(InputError):
        return load(origin_path(path), Origin)
    return None


def _shared(notes: Notes, old: Notes) -> int:
    """Count the notes that start when an old one does, on the same pitch."""
    span_s = max(notes.end_s, old.end_s) + 1
    new, known = (np.sort(each.pitch * span_s + each.onset) for each in (notes, old))
    return int(np.sum(np.searchsorted(known, new + _SAME_S) > np.searchsorted(known, new - _SAME_S)))
