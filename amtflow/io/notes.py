"""Reading notes from a note table or a MIDI file."""

import math
import re
import unicodedata
from dataclasses import replace
from pathlib import Path

import numpy as np

from amtflow.core.errors import InputError
from amtflow.core.limits import MAX_DURATION_S
from amtflow.core.notes import DEFAULT_VELOCITY, Notes
from amtflow.core.pitch import name_to_midi
from amtflow.io.files import file_size
from amtflow.io.midi import MIDI_SUFFIXES, merge_presses, read_midi
from amtflow.io.midi_events import is_midi
from amtflow.io.tables import table_rows

# Each column, with the names that MAPS, Basic Pitch and others give it.
_COLUMNS = {
    "onset": ("onsettime", "onset_time", "onset_s", "onset_sec", "start_time_s", "start_time", "start"),
    "offset": ("offsettime", "offset_time", "offset_s", "offset_sec", "end_time_s", "end_time", "end"),
    "pitch": ("midipitch", "midi_pitch", "pitch_midi", "midi_note", "midi", "note"),
    "velocity": (),
    "cents": (),
    "confidence": (),
    "pedal_offset": ("pedaloffset",),
}
_DEFAULTS = {"velocity": DEFAULT_VELOCITY, "cents": 0.0, "confidence": 1.0, "pedal_offset": math.nan}
# Aligned labels may start a moment before the sound.
_TIME = (-0.05, MAX_DURATION_S, f"a time in seconds, from 0 to the limit of {MAX_DURATION_S / 3600:g} hours")
_RANGES = {
    "onset": _TIME,
    "offset": _TIME,
    "pitch": (0, 127, "a MIDI number from 0 to 127, or a name such as C#4 or Db4"),
    "velocity": (0, 127, "a number from 0 to 127"),
    "cents": (-1200, 1200, "a number from -1200 to 1200"),
    "confidence": (0, 1, "a number from 0 to 1"),
    "pedal_offset": _TIME,
}
_GROUPED = re.compile(r"\d{1,3}(?:(?:,\d{3})+\.|(?:\.\d{3})+,|(?:[ ']\d{3})+[.,]?)\d*")
_SAME_TIME_S = 1e-6


def read_notes(path: Path, *, sustained: bool = False) -> Notes:
    """Read notes that end at the key's release or, if `sustained`, where the pedal lets them go."""
    file_size(path)
    with path.open("rb") as file:
        head = file.read(12)
    if is_midi(head) or path.suffix.lower() in MIDI_SUFFIXES:
        notes = read_midi(path)
        return notes.sustained() if sustained else notes
    columns = _read_columns(path)
    ends = np.fmax(columns.pop("pedal_offset"), columns["offset"])
    released, held = Notes.of(**columns), Notes.of(**columns | {"offset": ends})
    return replace(held if sustained else released, pedal=_implied_pedal(released, held.offset))


def _read_columns(path: Path) -> dict[str, np.ndarray]:
    rows = []
    marks: dict[str, str] = {}  # where each decimal mark was first seen
    for line, cells in table_rows(path, required=("onset", "offset", "pitch"), columns=_COLUMNS):
        if cells["onset"].startswith("# "):
            continue
        row = dict(_DEFAULTS)
        for name, text in cells.items():
            if not text and name in _DEFAULTS:
                continue
            row[name], mark = _number(text, is_pitch=name == "pitch")
            low, high, kind = _RANGES[name]
            if not low <= row[name] <= high:
                found = f"is {text[:40]!r}" if text else "is missing"
                raise InputError(f"{path}: line {line}: the {name} {found}. Give {kind}.")
            if mark and mark not in marks:
                marks[mark] = f"{text!r} on line {line}"
        if len(marks) > 1:
            raise InputError(
                f"{path}: mixes decimal marks, as in {' and '.join(marks.values())}, so one may mark thousands. "
                "Use one mark throughout."
            )
        if row["offset"] < row["onset"]:
            raise InputError(
                f"{path}: line {line}: the offset {cells['offset']} lies before the onset {cells['onset']}. "
                "Give the time at which the note ends, not its length."
            )
        rows.append([row[name] for name in _COLUMNS])
    columns = dict(zip(_COLUMNS, np.array(rows, float).reshape(-1, len(_COLUMNS)).T, strict=True))
    velocity = columns["velocity"]
    if (velocity <= 1).all() and (velocity % 1).any():
        velocity *= 127
    return columns


def _number(text: str, *, is_pitch: bool) -> tuple[float, str]:
    """Return a cell's value, or NaN, and its decimal mark if it has one."""
    try:
        return math.nan if "_" in text else float(text), "." if "." in text else ""
    except ValueError:
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    # As4 and Es4 are sharps in the names of samples, and flats in German.
    if is_pitch and (pitch := name_to_midi(text.lower())) is not None and text[:2].lower() not in ("as", "es"):
        return pitch, ""
    mark = text[index] if (index := max(text.rfind(","), text.rfind("."))) >= 0 else ""
    if _GROUPED.fullmatch(text):
        text = "".join(character for character in text if character.isdigit() or character == mark)
    try:
        return float(text.replace(",", ".")), mark
    except ValueError:
        return math.nan, ""


def _implied_pedal(notes: Notes, ends: np.ndarray) -> np.ndarray:
    """Return the shortest presses of the pedal that make the notes sound until `ends`, or none if no presses can."""
    longer = ends > notes.offset + _SAME_TIME_S
    pedal = np.reshape(merge_presses(zip(notes.offset[longer], ends[longer], strict=True)), (-1, 2))
    fits = np.allclose(replace(notes, pedal=pedal).sustained().offset, ends, rtol=0, atol=_SAME_TIME_S)
    return pedal if fits else pedal[:0]
