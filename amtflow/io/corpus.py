"""Listing a corpus, from a folder or a manifest: its recordings, their ground truth and their splits."""

import os
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from amtflow.core.errors import InputError
from amtflow.io.audio import AUDIO_SUFFIXES
from amtflow.io.folders import find_files
from amtflow.io.raw_pcm import RAW_SUFFIXES
from amtflow.io.tables import table_rows

_TRUTH_SUFFIXES = (".csv", ".mid", ".midi")
_SCORE_SUFFIXES = (".musicxml", ".mxl")
_COLUMNS = {
    "audio": ("audio_filename", "audio_path", "path", "file"),
    "truth": ("midi_filename", "midi", "reference", "ground_truth"),
    "score": (),
    "split": (),
}


@dataclass(frozen=True)
class Recording:
    """`name` is the path in the corpus, less its extension. `score` is a reference score in MusicXML."""

    name: str
    audio: Path
    truth: Path | None
    score: Path | None = None
    split: str = ""


def find_truth(audio: Path) -> Path | None:
    """Return the note table, MIDI file or MAPS table of the same stem beside a recording, in that order."""
    if truth := _beside(audio, _TRUTH_SUFFIXES):
        return truth
    # A text file beside a recording is more often its lyrics or its licence.
    text = _beside(audio, (".txt",))
    return text if text and _names_onsets(text) else None


def read_corpus(
    corpus: Path, *, skip: Collection[Path] = (), suffixes: Collection[str] = AUDIO_SUFFIXES
) -> list[Recording]:
    """List a manifest, or a folder at any depth but for its subfolders in `skip`."""
    if not corpus.exists():
        raise InputError(f"{corpus}: there is no such file or folder. Check the name.")
    if corpus.is_dir():
        recordings = _read_folder(corpus, skip, suffixes)
    elif corpus.suffix.lower() in AUDIO_SUFFIXES | RAW_SUFFIXES:
        recordings = [_recording(corpus, corpus.parent)]
    else:
        recordings = _read_manifest(corpus)
    return _with_distinct_names(recordings)


def _read_folder(folder: Path, skip: Collection[Path], suffixes: Collection[str]) -> list[Recording]:
    root = folder.resolve()
    skipped = [place for place in map(Path.resolve, skip) if not root.is_relative_to(place)]
    paths = find_files(folder, suffixes)
    kept = {parent for parent in {p.parent for p in paths} if not any(map(parent.resolve().is_relative_to, skipped))}
    # MAESTRO keeps its splits in a table at its top.
    splits = {entry.audio: entry.split for table in folder.glob("maestro-v*.csv") for entry in _read_manifest(table)}
    return [_recording(path, folder, split=splits.get(path, "")) for path in paths if path.parent in kept]


def _read_manifest(manifest: Path) -> list[Recording]:
    rows: dict[Path, dict[str, str]] = {}
    for line, row in table_rows(manifest, required=("audio",), columns=_COLUMNS):
        if not row["audio"]:
            raise InputError(f"{manifest}: line {line} names no audio file. Fill it in, or remove the line.")
        if not _is_text("".join(row.values())):
            raise InputError(f"{manifest}: line {line} is in an unknown code page. Save the file as UTF-8.")
        audio = _locate(manifest, row["audio"])
        if audio in rows:
            raise InputError(f"{manifest}: line {line} lists {row['audio']} a second time. Remove one of the two.")
        rows[audio] = row
    # Names stay inside the output folder even where the paths lead out of the manifest's.
    root = Path(os.path.abspath(manifest.parent))  # noqa: PTH100 (a link keeps its own name)
    places = {audio: Path(os.path.abspath(audio)) for audio in rows}  # noqa: PTH100
    if not all(root in place.parents for place in places.values()):
        root = Path(os.path.commonpath([place.parent for place in places.values()]))
    spelling: dict[str, str] = {}
    return [
        Recording(
            _name(places[audio], root),
            audio,
            _locate(manifest, row["truth"]) if row.get("truth") else find_truth(audio),
            _locate(manifest, row["score"]) if row.get("score") else _beside(audio, _SCORE_SUFFIXES),
            spelling.setdefault(row.get("split", "").casefold(), row.get("split", "")),
        )
        for audio, row in rows.items()
    ]


def _locate(manifest: Path, text: str) -> Path:
    """Return the path in a cell, which may have been written on Windows."""
    path = manifest.parent / text
    return path if "\\" not in text or os.path.lexists(path) else manifest.parent / text.replace("\\", "/")


def _recording(audio: Path, root: Path, *, split: str = "") -> Recording:
    return Recording(_name(audio, root), audio, find_truth(audio), _beside(audio, _SCORE_SUFFIXES), split)


def _name(audio: Path, root: Path) -> str:
    return audio.relative_to(root).as_posix().removesuffix(audio.suffix) or "_"


def _with_distinct_names(recordings: list[Recording]) -> list[Recording]:
    """Let `a.wav` and `a.flac` keep their extensions."""
    for _ in range(3):
        taken = Counter(recording.name for recording in recordings)
        if len(taken) == len(recordings):
            return recordings
        recordings = [
            replace(r, name=r.name + r.audio.suffix) if taken[r.name] > 1 and not r.name.endswith(r.audio.name) else r
            for r in recordings
        ]
    name, _ = Counter(recording.name for recording in recordings).most_common(1)[0]
    raise InputError(f"{name}: is the name of two recordings in this corpus. Rename or remove one.")


def _beside(audio: Path, suffixes: Collection[str]) -> Path | None:
    stem = str(audio).removesuffix(audio.suffix)
    names = (stem + spelled for suffix in suffixes for spelled in (suffix, suffix.upper()))
    return next(map(Path, filter(os.path.isfile, names)), None)


def _names_onsets(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            head = file.read(200).replace(b"\0", b"").lower()
    except OSError:
        return False
    return b"onset" in head and b"offset" in head


def _is_text(cells: str) -> bool:
    return not any("\udc80" <= character <= "\udcff" for character in cells)
