"""Reading the notes of a JAMS file, such as GuitarSet's, which has one annotation for each string."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from amtflow.core.errors import InputError
from amtflow.core.limits import MAX_DURATION_S, MAX_NOTES, MAX_TABLE_BYTES
from amtflow.core.notes import Notes
from amtflow.core.pitch import hz_to_midi
from amtflow.io.crowding import check_crowding
from amtflow.io.files import read_text

_NAMESPACES = ("note_midi", "note_hz")  # the first that a file has counts
_FIELDS = ("time", "duration", "value")


def read_jams(path: Path) -> Notes:
    """Join all the annotations of notes."""
    try:
        annotations = json.loads(read_text(path, limit=MAX_TABLE_BYTES))["annotations"]
        present = dict.fromkeys(str(annotation["namespace"]) for annotation in annotations)
        if not (namespace := next((name for name in _NAMESPACES if name in present), None)):
            found = ", ".join(present)[:80] or "none"
            raise InputError(f"{path}: has no annotation of notes (found: {found}). It needs note_midi or note_hz.")
        rows = [row for each in annotations if each["namespace"] == namespace for row in _rows(each["data"])]
        onset, duration, value = np.array(rows, float).reshape(-1, len(_FIELDS)).T
    except (KeyError, OverflowError, RecursionError, TypeError, ValueError) as error:
        raise InputError(f"{path}: is damaged, or is not a JAMS file. Copy it again.") from error
    if len(rows) > MAX_NOTES:
        raise InputError(f"{path}: passes the limit of {MAX_NOTES:,} notes. Split it.")
    with np.errstate(all="ignore"):
        pitch = hz_to_midi(value) if namespace == "note_hz" else value
        valid = (onset >= 0) & (duration >= 0) & (onset + duration <= MAX_DURATION_S) & (pitch >= 0) & (pitch <= 127)
    if not valid.all():
        found = ", ".join(f"{name} {cell}" for name, cell in zip(_FIELDS, rows[valid.argmin()], strict=True))
        raise InputError(f"{path}: holds a note that cannot be ({found[:80]}). Correct or remove it.")
    check_crowding(path, notes := Notes.of(onset, onset + duration, pitch))
    return notes


def _rows(data: Any) -> list[tuple[Any, ...]]:
    """An annotation holds a list of observations, or a list for each of their fields."""
    if isinstance(data, dict):
        return list(zip(*(data[name] for name in _FIELDS), strict=True))
    return [tuple(observation[name] for name in _FIELDS) for observation in data]
