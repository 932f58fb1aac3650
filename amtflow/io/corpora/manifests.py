"""Reading the rows of a manifest, or of the CSV or JSON file in which MAESTRO lists its recordings."""

import json
import os
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePath

from amtflow.core.errors import InputError
from amtflow.core.limits import MAX_TABLE_BYTES
from amtflow.io.files import read_text
from amtflow.io.tables.delimited import table_rows

_COLUMNS = {
    "audio": ("audio_filename", "audio_path", "path", "file"),
    "truth": ("midi_filename", "midi", "reference", "ground_truth"),
    "score": (),
    "beats": (),
    "split": (),
}
_MAESTRO_KEYS = {"audio": "audio_filename", "truth": "midi_filename", "split": "split"}


def read_manifest(manifest: Path) -> dict[Path, dict[str, str]]:
    """Return each recording's cells, by its path."""
    rows: dict[Path, dict[str, str]] = {}
    for line, row in manifest_rows(manifest, required=("audio",)):
        if not row["audio"]:
            raise InputError(f"{manifest}: line {line} names no audio file. Fill it in, or remove the line.")
        if any("\udc80" <= character <= "\udcff" for character in "".join(row.values())):
            raise InputError(f"{manifest}: line {line} is in an unknown code page. Save the file as UTF-8.")
        audio = locate(manifest, row["audio"])
        if audio in rows:
            raise InputError(f"{manifest}: line {line} lists {row['audio']} a second time. Remove one of the two.")
        rows[audio] = row
    return rows


def manifest_rows(manifest: Path, *, required: Sequence[str]) -> Iterator[tuple[int, dict[str, str]]]:
    if manifest.suffix.lower() != ".json":
        return table_rows(manifest, required=required, columns=_COLUMNS)
    try:
        entries = json.loads(read_text(manifest, limit=MAX_TABLE_BYTES))
        if isinstance(entries, dict):  # version 3 lists columns, and the earlier ones rows
            entries = [{key: entries[key][row] for key in _MAESTRO_KEYS.values()} for row in entries["split"]]
        return enumerate([{name: str(entry[key]) for name, key in _MAESTRO_KEYS.items()} for entry in entries], 1)
    except (LookupError, RecursionError, TypeError, ValueError) as error:
        raise InputError(f"{manifest}: is not MAESTRO's list of recordings. Give a manifest as CSV.") from error


def locate(manifest: Path, text: str) -> Path:
    """Return the path in a cell, which may have been written on Windows, or with its accents as macOS stores them."""
    plain = text.replace("\\", "/")
    spellings = dict.fromkeys([text, plain, unicodedata.normalize("NFC", plain), unicodedata.normalize("NFD", plain)])
    paths = (manifest.parent / spelling for spelling in spellings if len(spellings) > 1)
    return next(filter(os.path.lexists, paths), manifest.parent / plain)


def relative_places(places: Sequence[PurePath], folder: PurePath) -> list[PurePath]:
    """Return absolute paths from `folder` or, if some lead out of it, from the lowest folder that holds them all.

    Windows has none across drives, and each drive's name then becomes a folder.
    """
    for root in (folder, *(places[0].parents if places else ())):
        if all(place.is_relative_to(root) for place in places):
            return [place.relative_to(root) for place in places]
    return [PurePath(*place.drive.replace(":", "").split("\\"), *place.parts[1:]) for place in places]
