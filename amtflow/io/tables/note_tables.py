"""Reading notes from a table, with its columns under any of their usual names, or with no header at all."""

import math
import re
import unicodedata
from dataclasses import replace
from pathlib import Path

import numpy as np

from amtflow.core.errors import InputError
from amtflow.core.instrument import Instrument
from amtflow.core.limits import MAX_DURATION_S, MAX_PARTS
from amtflow.core.notes import DEFAULT_VELOCITY, Notes
from amtflow.core.pedal import merged_presses
from amtflow.core.pitch import hz_to_midi, name_to_midi
from amtflow.core.tracks import Tracks
from amtflow.io.crowding import check_crowding
from amtflow.io.tables.delimited import NoHeader, bare_rows, check_header, table_rows

Rows = list[tuple[int, dict[str, str]]]  # a line's number, and its cells by column


def _timed(*names: str) -> tuple[str, ...]:
    units = ("time", "_time", "_s", "_sec", "_secs", "_seconds", "_time_s", "")
    return tuple(name + unit for name in names for unit in units)


# Each column, with the names that corpora and other programs give it.
_COLUMNS = {
    "onset": _timed("onset", "start", "time"),
    "offset": _timed("offset", "end"),
    "duration": _timed("duration", "dur", "length"),
    "pitch": (),
    "midi": ("midipitch", "midi_pitch", "pitch_midi", "midi_note"),
    "note": (),
    "hz": ("pitch_hz", "frequency_hz", "freq_hz", "f0_hz", "note_hz", "hertz", "frequency", "freq", "f0"),
    "velocity": (),
    "cents": (),
    "confidence": (),
    "pedal_offset": ("pedaloffset",),
    "pedal_presses": (),
    "part": (),
    "start_beat": (),
}
_ENDS, _PITCHES = ("offset", "duration"), ("pitch", "midi", "note", "hz")  # of each, the first that a table has counts
_REQUIRED = ("onset", _ENDS, _PITCHES)
_DEFAULTS = {"velocity": DEFAULT_VELOCITY, "cents": 0.0, "confidence": 1.0, "pedal_offset": math.nan}
# Aligned labels may start a moment before the sound.
_TIME = (-0.05, MAX_DURATION_S, f"a time in seconds, from 0 to the limit of {MAX_DURATION_S / 3600:g} hours")
_RANGES = {
    "onset": _TIME,
    "offset": _TIME,
    "duration": (0, *_TIME[1:]),
    "pitch": (0, 127, "a MIDI number from 0 to 127, or a name such as C#4 or Db4"),
    "frequency": (8, 12_900, "from 8 to 12,900 Hz"),
    "velocity": (0, 127, "a number from 0 to 127"),
    "cents": (-1200, 1200, "a number from -1200 to 1200"),
    "confidence": (0, 1, "a number from 0 to 1"),
    "pedal_offset": _TIME,
}
_GROUPED = re.compile(r"\d{1,3}(?:(?:,\d{3})+\.|(?:\.\d{3})+,|(?:[ ']\d{3})+[.,]?)\d*")
_SAME_TIME_S = 1e-6
_MUSICNET_RATE = 44100
_NAMED_FOR_HZ = re.compile(r"Notes_\d+_[a-z]+_\d+_.*|vocadito_\d+_notesA\d")  # URMP's and vocadito's tables
_LOWEST_PITCH = 12  # as a MIDI number or in Hz; most durations lie below it
_LONGEST_FRAME_S = 0.05


def read_note_table(path: Path, *, sustained: bool = False) -> Notes:
    """Read notes that end at the key's release or, if `sustained`, where the table's pedal lets them go."""
    try:
        rows = list(table_rows(path, required=_REQUIRED, columns=_COLUMNS))
        rows = [(line, cells) for line, cells in rows if not cells["onset"].startswith("# ")]
    except NoHeader:
        if not (bare := list(bare_rows(path, _is_bare_row))):
            raise
        rows = _with_names(path, bare)
    columns = _read_columns(path, rows)
    ends = np.fmax(columns.pop("pedal_offset"), columns["offset"])
    names, part = _parts(path, [cells.get("part", "") for _, cells in rows])
    members = [np.flatnonzero(part == index) for index in range(len(names))]
    if stated := any(cells.get("pedal_presses") for _, cells in rows):
        pedals = [_stated_pedal(path, [rows[row] for row in own]) for own in members]
    else:
        pedals = [_implied_pedal({name: each[own] for name, each in columns.items()}, ends[own]) for own in members]
        columns["offset"] = ends if sustained else columns["offset"]
    tracks = Tracks.of([Instrument(name) for name in names], part, pedals) if len(names) > 1 else None
    notes = Notes.of(**columns, pedal=merged_presses(*pedals), tracks=tracks)
    check_crowding(path, notes)
    if stated:
        return notes.sustained() if sustained else notes
    return replace(notes, pedal_implied=bool(len(notes.pedal)))


def has_note_header(path: Path) -> bool:
    """Tell whether a file names the columns of a note table, whatever its rows hold."""
    try:
        check_header(path, required=_REQUIRED, columns=_COLUMNS)
    except InputError:
        return False
    return True


def is_bare_table(path: Path) -> bool:
    """Tell whether a file starts as a note table with no header does."""
    try:
        return next(bare_rows(path, _is_bare_row), None) is not None
    except InputError:
        return False


def _is_bare_row(cells: list[str]) -> bool:
    return len(cells) in (3, 4) and not np.isnan(_numbers(cells)).any()


def _with_names(path: Path, bare: list[tuple[int, list[str]]]) -> Rows:
    """Tell the columns of a table with no header by their values: an onset, a pitch and an end, and then a velocity."""
    width = len(bare[0][1])
    for line, cells in bare:
        if len(cells) != width or not _is_bare_row(cells):
            raise InputError(f"{path}: line {line} does not hold {width} numbers, as the first row does. Correct it.")
    if _NAMED_FOR_HZ.fullmatch(path.stem):
        return [(line, dict(zip(("onset", "hz", "duration"), cells, strict=False))) for line, cells in bare]
    onset, second, third = np.array([_numbers(cells[:3]) for _, cells in bare]).T
    steps = np.diff(onset)
    if len(steps) > 10 and 0 < steps.min() <= steps.max() < _LONGEST_FRAME_S:
        raise InputError(f"{path}: has a row for each frame, as a pitch track does. Give a row for each note.")
    pitch_is_third = np.median(third) >= _LOWEST_PITCH and not _could_end(onset, third, pitch=second)
    pitch, end = (third, second) if pitch_is_third else (second, third)
    unit = "hz" if _in_hertz(pitch) else "midi"
    if np.median(pitch) < _LOWEST_PITCH or (unit == "midi" and (pitch % 1).any() and pitch.max() <= 127):
        doubt = "no column looks like pitches" if np.median(pitch) < _LOWEST_PITCH else "its pitches may be Hz or MIDI"
        raise InputError(
            f"{path}: has no header, and {doubt}. Add one, such as onset,offset,pitch or onset,hz,duration."
        )
    # A few ends before their onsets are mistakes among offsets, and are reported as such.
    is_offset = (end >= onset).all() or np.mean(end > onset) > 0.9
    kind = "offset" if is_offset and (pitch_is_third or len(bare) > 2) else "duration"
    names = ("onset", kind, unit, "velocity") if pitch_is_third else ("onset", unit, kind, "velocity")
    return [(line, dict(zip(names, cells, strict=False))) for line, cells in bare]


def _could_end(onset: np.ndarray, end: np.ndarray, *, pitch: np.ndarray) -> bool:
    """Tell whether `end` follows the onsets more closely than `pitch` does, and for longer than any note lasts."""
    follows = (end >= onset).all() and np.ptp(end - onset) < np.ptp(pitch - onset)
    return bool(follows and onset.max() > _LOWEST_PITCH and pitch.min() >= _LOWEST_PITCH)


def _in_hertz(pitch: np.ndarray) -> bool:
    """One number over 127 among whole MIDI numbers is a mistake, not a change of unit."""
    high = pitch > 127
    return bool(high.any() and (high.mean() >= 0.5 or (high.mean() > 0.05 and np.mean(pitch % 1 > 0) >= 0.5)))


def _in_samples(ends: list[str]) -> bool:
    """MusicNet counts samples, under the names that others give to seconds."""
    values = _numbers(ends)
    return not (values % 1 > 0).any() and bool((values > _MUSICNET_RATE / 10).any())


def _meanings(rows: Rows) -> tuple[dict[str, str], float]:
    """Return what each column that counts holds, and the seconds in a unit of time."""
    present = rows[0][1] if rows else {"offset": "", "pitch": ""}
    end, pitch = (next(name for name in names if name in present) for names in (_ENDS, _PITCHES))
    in_hertz = pitch == "hz" or (pitch != "midi" and _in_hertz(_numbers([cells[pitch] for _, cells in rows])))
    meanings = {"onset": "onset", end: end, pitch: "frequency" if in_hertz else "pitch"}
    in_samples = "start_beat" in present and _in_samples([cells[end] for _, cells in rows])
    return meanings | {name: name for name in _DEFAULTS if name in present}, 1 / _MUSICNET_RATE if in_samples else 1


def _read_columns(path: Path, rows: Rows) -> dict[str, np.ndarray]:
    meanings, unit_s = _meanings(rows)
    names = ("onset", "offset", "pitch", *_DEFAULTS)
    notes = []
    marks: dict[str, str] = {}  # where each decimal mark was first seen
    for line, cells in rows:
        row = dict(_DEFAULTS)
        for column, name in meanings.items():
            if not (text := cells[column]) and name in _DEFAULTS:
                continue
            value, mark = _number(text, is_pitch=name == "pitch")
            row[name] = value * unit_s if name in ("onset", *_ENDS) else value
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
        if "duration" in row:
            row["offset"] = row["onset"] + row["duration"]
        if row["offset"] < row["onset"]:
            raise InputError(
                f"{path}: line {line}: the offset {cells['offset']} lies before the onset {cells['onset']}. "
                "Give the time at which the note ends, or name the column duration."
            )
        if "frequency" in row:
            row["pitch"] = float(hz_to_midi(row["frequency"]))
        notes.append([row[name] for name in names])
    columns = dict(zip(names, np.array(notes, float).reshape(-1, len(names)).T, strict=True))
    velocity = columns["velocity"]
    if (velocity <= 1).all() and (velocity % 1).any():
        velocity *= 127
    return columns


def _numbers(cells: list[str]) -> np.ndarray:
    values = np.array([_number(text, is_pitch=True)[0] for text in cells])
    return np.where(np.isfinite(values), values, math.nan)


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


def _parts(path: Path, cells: list[str]) -> tuple[list[str], np.ndarray]:
    """Return the parts' names, and each row's part. They are numbered from 1, or named; an empty cell is the first."""
    labels = list(dict.fromkeys(filter(None, cells)))
    numbers = _numbers(labels)
    if np.isin(numbers, np.arange(MAX_PARTS + 1)).all():
        places = numbers.astype(int) - int(numbers.min(initial=1))
        names = [f"Part {index + 1}" for index in range(places.max(initial=0) + 1)]
    elif len(labels) <= MAX_PARTS:
        places, names = np.arange(len(labels)), labels
    else:
        raise InputError(f"{path}: names {len(labels):,} parts, and the limit is {MAX_PARTS}. Rename the column part.")
    place_of = dict(zip(labels, places.tolist(), strict=True))
    return names, np.array([place_of.get(cell, 0) for cell in cells], int)


def _stated_pedal(path: Path, rows: Rows) -> np.ndarray:
    """Gather the presses that the rows list, each as `down-up`. Many rows may list the same one."""
    presses = []
    for text, line in {text: line for line, cells in reversed(rows) for text in cells["pedal_presses"].split()}.items():
        down, up = _numbers(list(text.partition("-")[::2]))
        if not 0 <= down <= up <= MAX_DURATION_S:
            raise InputError(
                f"{path}: line {line}: the pedal press is {text[:40]!r}. Give its seconds down and up, as in 1.5-2.75."
            )
        presses.append((down, up))
    return merged_presses(presses)


def _implied_pedal(columns: dict[str, np.ndarray], ends: np.ndarray) -> np.ndarray:
    """Return the shortest presses of the pedal that make the notes sound until `ends`, or none if no presses can."""
    notes, held = Notes.of(**columns), Notes.of(**columns | {"offset": ends}).offset  # type: ignore[arg-type]
    pedal = merged_presses(np.c_[notes.offset, held][held > notes.offset + _SAME_TIME_S])
    fits = np.allclose(replace(notes, pedal=pedal).sustained().offset, held, rtol=0, atol=_SAME_TIME_S)
    return pedal if fits else pedal[:0]
