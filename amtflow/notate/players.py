"""Whose notes a score is made from, and whose it shows."""

from dataclasses import replace

from amtflow.core.instrument import Instrument
from amtflow.core.notes import Notes

_TUNE = Instrument("Melody")


def everyone(notes: Notes, *, lead_sheet: bool) -> tuple[Notes, int | None]:
    """Return all that gives bars, keys and chords, and how many of its parts are written, or None for all.

    A lead sheet shows the first part alone. What was heard behind a tune is never shown.
    """
    if lead_sheet and notes.tracks and notes.instrument:
        tracks = replace(notes.tracks, instruments=(notes.instrument, *notes.tracks.instruments[1:]))
        notes = replace(notes, instrument=None, tracks=tracks)
    if not notes.accompaniment:
        return notes, 1 if lead_sheet and notes.tracks else None
    players = [replace(own, instrument=own.instrument or _TUNE) for _, own in notes.parts()]
    heard = Notes.of_parts([*players, replace(notes.accompaniment, instrument=None)])
    return replace(heard, beats=notes.beats), 1 if lead_sheet else len(players)
