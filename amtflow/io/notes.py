"""Reading notes from a MIDI file, a note table or a JAMS file, and a recording's truth from several."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from amtflow.core.notes import Notes
from amtflow.io.files import file_size
from amtflow.io.midi.events import is_midi
from amtflow.io.midi.reading import MIDI_SUFFIXES, play_midi
from amtflow.io.midi.tracks import find_lines, find_tracks
from amtflow.io.tables.note_tables import read_note_table


def holds_midi(path: Path) -> bool:
    """Tell a MIDI file by its content or, so that a damaged one is called damaged MIDI, by its name."""
    file_size(path)
    with path.open("rb") as file:
        return is_midi(file.read(12)) or path.suffix.lower() in MIDI_SUFFIXES


def read_notes(path: Path, *, sustained: bool = False) -> Notes:
    """Read notes that end at the key's release or, if `sustained`, where the pedal lets them go."""
    if holds_midi(path):
        midi = play_midi(path)
        tracks = find_tracks(midi, find_lines(midi))
        notes = replace(midi.notes, tracks=tracks) if tracks and len(tracks.instruments) > 1 else midi.notes
        return notes.sustained() if sustained else notes
    if path.suffix.lower() == ".jams":
        from amtflow.io.tables.jams import read_jams

        return read_jams(path)
    return read_note_table(path, sustained=sustained)


def read_truth(files: Sequence[Path], *, sustained: bool = False) -> Notes:
    """Read a recording's `truth_files`. Several are the parts of a mixture, in score order but for Slakh's."""
    if files[0].suffix == ".mat":
        from amtflow.io.corpora.bach10 import read_bach10

        return read_bach10(files[0], player=files[1].stem.rpartition("-")[2] if len(files) > 1 else "")
    if files[-1].suffix == ".yaml":
        from amtflow.io.corpora.slakh import sounding_parts

        stems = sounding_parts(files[:-1], metadata=files[-1])
        parts = [read_notes(path, sustained=sustained).transposed(shift) for path, shift in stems]
        return parts[0] if len(parts) == 1 else Notes.joined([Notes.of(), *parts])
    parts = [read_notes(path, sustained=sustained) for path in files]
    return parts[0] if len(parts) == 1 else Notes.of_parts(parts)
