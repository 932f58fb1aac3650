"""Finding and reading the transcriptions in a folder, which any system may have written."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import filterfalse
from pathlib import Path

from amtflow.core.notes import Notes
from amtflow.io.corpora.listing import Recording
from amtflow.io.corpora.truth import NOTE_SUFFIXES, beside, choose_notes
from amtflow.io.folders import find_files
from amtflow.io.midi.reading import read_midi
from amtflow.io.notes import holds_midi, read_notes
from amtflow.io.own_results import is_own

# Where a system's own ending may begin, as `_basic_pitch` does. A number there more likely names another take.
_ENDING = re.compile(r"(?=[._ -][A-Za-z])|$")


def find_estimates(folder: Path, recordings: Sequence[Recording]) -> dict[str, Path]:
    """Return the file of each recording that has one, by the recording's name."""
    return pair_names([recording.name for recording in recordings], notes_by_name(folder))


def notes_by_name(folder: Path, *, as_truth: bool = False) -> dict[str, Path]:
    """Return the folder's files of notes by their path in it, less the extension.

    `as_truth` puts any other file before an unedited result of amtflow.
    """
    files = defaultdict(list)
    for path in find_files(folder, NOTE_SUFFIXES):
        files[path.relative_to(folder).with_suffix("").as_posix()].append(path)
    others = {name: choose_notes(list(filterfalse(is_own, paths))) for name, paths in files.items() if as_truth}
    return {name: chosen for name, paths in files.items() if (chosen := others.get(name) or choose_notes(paths))}


def pair_names(names: Collection[str], files: dict[str, Path]) -> dict[str, Path]:
    """Give each name the file of its path, or else of its stem if that is unique on both sides.

    All the files may share one ending, which is the one that pairs the most.
    """
    stems = Counter(map(_stem, names))
    by_ending: dict[str, dict[str, Path]] = defaultdict(dict)
    for name, path in files.items():
        for split in _ENDING.finditer(name, len(name) - len(_stem(name)) + 1):
            if _stem(name[: split.start()]) in stems:
                by_ending[name[split.start() :]][name[: split.start()]] = path
    options = (_pair(names, stems, by_ending[ending]) for ending in sorted(by_ending, key=lambda end: (len(end), end)))
    return max(options, key=len, default={})


def _pair(names: Collection[str], stems: Counter[str], files: dict[str, Path]) -> dict[str, Path]:
    theirs = Counter(map(_stem, files))
    unique = {stem: path for name, path in files.items() if theirs[stem := _stem(name)] == stems[stem] == 1}
    return {name: path for name in names if (path := files.get(name) or unique.get(_stem(name)))}


def _stem(name: str) -> str:
    return name.rpartition("/")[2]


def read_estimate(path: Path, *, sustained: bool = False) -> Notes:
    """Read a file that `find_estimates` gave. A table that holds no pedal takes that of the MIDI file beside it."""
    notes = read_notes(path, sustained=sustained)
    if len(notes.pedal) or holds_midi(path) or not (midi := next(beside(path, (".mid", ".midi")), None)):
        return notes
    notes = replace(notes, pedal=read_midi(midi).pedal)
    return notes.sustained() if sustained else notes
