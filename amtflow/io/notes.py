"""Reading notes from a note table or a MIDI file."""

from pathlib import Path

from amtflow.core.notes import Note, Notes
from amtflow.io.midi import MIDI_SUFFIXES, read_midi
from amtflow.io.tables import read_table


def read_notes(path: Path, *, sustained: bool = False) -> Notes:
    """Read notes that end at the key's release or, if `sustained`, where the pedal lets them go."""
    if path.suffix.lower() in MIDI_SUFFIXES:
        notes = read_midi(path)
        return notes.sustained() if sustained else notes
    rows = read_table(path, required=("onset", "offset", "pitch"))
    if sustained:
        rows = [row | {"offset": row.get("pedal_offset", row["offset"])} for row in rows]
    return Notes.of(**{name: [float(row[name]) for row in rows] for name in Note._fields if rows and name in rows[0]})
