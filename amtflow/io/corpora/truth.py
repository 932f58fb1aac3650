"""Finding the ground truth beside a recording, and labels that lie where no known layout puts them.

An unedited result of amtflow is never ground truth.
"""

import os
import re
from collections.abc import Collection, Container, Iterator
from itertools import chain, filterfalse
from pathlib import Path
from typing import NamedTuple

from amtflow.io.names import folded
from amtflow.io.own_results import is_own
from amtflow.io.scores.written_table import is_written_table
from amtflow.io.tables.beats import BEAT_ENDINGS
from amtflow.io.tables.note_tables import has_note_header, is_bare_table

# Of several files with one stem, the first of these that holds notes counts.
NOTE_SUFFIXES = (".csv", ".mid", ".midi", ".tsv", ".jams", ".txt", ".lab")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".lab")
_SCORE_SUFFIXES = (".musicxml", ".mxl")
_LABEL_WORD = re.compile(r"[._ -](notes?|labels?|gt|truth|ref|reference|annotations?)$", re.IGNORECASE)
_OWN_HEADER = b"onset,offset,pitch,velocity,cents,confidence"


class Beside(NamedTuple):
    """The labels of the same stem as a recording. A `score` is MusicXML, or a table of written notes."""

    truth: Path | None
    score: Path | None
    beats: Path | None


def labels_beside(audio: Path, names: Container[str] | None, *, midi: bool = True) -> Beside:
    """`names` are the `folded` names in the folder, if it can be listed. They spare asking for each possible file."""
    stem = folded(audio.stem)

    def find(endings: Collection[str]) -> list[Path]:
        likely = [ending for ending in endings if names is None or stem + ending in names]
        return list(filterfalse(is_own, beside(audio, likely)))

    notes = find([suffix for suffix in NOTE_SUFFIXES if midi or not suffix.startswith(".mid")])
    truth = choose_notes(notes)
    scores = chain(find(_SCORE_SUFFIXES), (path for path in notes if path != truth and holds_written_notes(path)))
    return Beside(truth, next(scores, None), next(iter(find(BEAT_ENDINGS)), None))


def holds_written_notes(path: Path) -> bool:
    """A look at the first bytes spares reading every note table of a corpus."""
    return b"quarter" in _head(path).replace(b"\0", b"").lower() and is_written_table(path)


def choose_notes(files: Collection[Path]) -> Path | None:
    """Of files that share a stem, return the one with the notes.

    A lone `.csv` or `.tsv` is returned whatever it holds, so that reading it says what is wrong with it. A `.txt` is
    more often lyrics or a licence.
    """
    files = [path for path in files if not path.name.endswith(BEAT_ENDINGS)]
    files = [path for path in files if path.suffix != ".csv" or not holds_written_notes(path) or has_note_header(path)]
    ranked = sorted(files, key=lambda path: NOTE_SUFFIXES.index(path.suffix.lower()))
    if len(ranked) == 1 and ranked[0].suffix.lower() not in (".txt", ".lab"):
        return ranked[0]
    for fits in (_declares_notes, is_bare_table, lambda path: path.suffix.lower() in (".csv", ".tsv"), _names_onsets):
        if found := next(filter(fits, ranked), None):
            return found
    return None


def beside(audio: Path, suffixes: Collection[str]) -> Iterator[Path]:
    """Yield the files of the same stem that have these suffixes, in lower or upper case."""
    stem = str(audio).removesuffix(audio.suffix)
    for suffix in suffixes:
        if name := next(filter(os.path.isfile, (stem + suffix, stem + suffix.upper())), None):
            yield Path(name)


def possible_labels(files: Collection[Path]) -> Iterator[tuple[str, Path]]:
    """Yield the files that may hold labels, each with the stem that it is named after, as in `<stem>_notes.csv`.

    Transcriptions are named so too, and are left out.
    """
    results = {path.parent for path in files if path.suffix == ".csv" and _head(path).startswith(_OWN_HEADER)}
    for path in files:
        is_result = path.parent in results or {"results", "transcriptions"} & set(path.parent.parts[-2:])
        if not is_result and (_declares_notes(path) or is_bare_table(path)) and not is_own(path):
            yield _LABEL_WORD.sub("", path.stem), path


def _declares_notes(path: Path) -> bool:
    return path.suffix.lower() not in _TABLE_SUFFIXES or has_note_header(path)


def _names_onsets(path: Path) -> bool:
    head = _head(path).replace(b"\0", b"").lower()
    return b"onset" in head and b"offset" in head


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(200)
    except OSError:
        return b""
