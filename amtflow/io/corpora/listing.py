"""Listing a corpus, from a folder or a manifest: its recordings, their ground truth and their splits."""

import logging
import os
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path, PurePath

from amtflow.core.errors import InputError
from amtflow.io.audio.opening import AUDIO_SUFFIXES
from amtflow.io.audio.raw_pcm import RAW_SUFFIXES
from amtflow.io.corpora.layouts import Labels, find_labels
from amtflow.io.corpora.manifests import locate, manifest_rows, read_manifest, relative_places
from amtflow.io.corpora.truth import NOTE_SUFFIXES, labels_beside, possible_labels
from amtflow.io.folders import find_files
from amtflow.io.names import folded, numbered
from amtflow.io.own_results import is_own

TRAINING_SPLITS = ("train", "training")
VALIDATION_SPLITS = ("validation", "valid", "val", "dev", "tune")
TEST_SPLITS = ("test", "testing", "eval", "evaluation")
_OTHER_LABEL_SUFFIXES = (
    *(".json", ".xml", ".mat", ".npy", ".npz", ".textgrid", ".notes", ".match", ".svl", ".sv"),
    ".corrected",  # TONAS
)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Recording:
    """`name` is the path in the corpus, less its extension. `score` is MusicXML, or a table of written notes.

    The truth of a mixture goes on in `more_truth`. `fault` says why a recording that should have truth has none.
    """

    name: str
    audio: Path
    truth: Path | None
    score: Path | None = None
    split: str = ""
    more_truth: tuple[Path, ...] = ()
    fault: str = ""
    beats: Path | None = None

    @property
    def truth_files(self) -> tuple[Path, ...]:
        """What `io.notes.read_truth` takes."""
        return (self.truth, *self.more_truth) if self.truth else ()


def read_corpus(
    corpus: Path, *, skip: Collection[Path] = (), suffixes: Collection[str] = AUDIO_SUFFIXES
) -> list[Recording]:
    """List a manifest, or a folder at any depth but for its subfolders in `skip`."""
    if not corpus.exists():
        raise InputError(f"{corpus}: there is no such file or folder. Check the name.")
    _names_in.cache_clear()
    if corpus.is_dir():
        recordings = _read_folder(corpus, skip, suffixes)
    elif corpus.suffix.lower() in AUDIO_SUFFIXES | RAW_SUFFIXES:
        recordings = [_recording(_name(corpus.relative_to(corpus.parent)), corpus, _label_finder()(corpus))]
    else:
        recordings = _read_manifest(corpus)
    return _with_distinct_names(recordings)


def find_truth(audio: Path) -> Path | None:
    """Return the file of the same stem beside a recording that holds its notes."""
    labels = find_labels(audio)
    return labels_beside(audio, None, midi=not (labels and labels.midi_is_score)).truth


def _read_folder(folder: Path, skip: Collection[Path], suffixes: Collection[str]) -> list[Recording]:
    root = folder.resolve()
    skipped = [place for place in map(Path.resolve, skip) if not root.is_relative_to(place)]
    paths = find_files(folder, {*suffixes, *NOTE_SUFFIXES, *_OTHER_LABEL_SUFFIXES})
    kept = {parent for parent in {p.parent for p in paths} if not any(map(parent.resolve().is_relative_to, skipped))}
    paths, find = [path for path in paths if path.parent in kept], _label_finder()
    labels = _one_of_each({path: find(path) for path in paths if path.suffix.lower() in suffixes}, folder)
    recordings = [_recording(_name(path.relative_to(folder)), path, found) for path, found in labels.items()]
    recordings = _with_folder_splits(recordings)
    return _with_stray_labels(recordings, [path for path in paths if path.suffix.lower() not in suffixes], folder)


def _label_finder() -> Callable[[Path], Labels | None]:
    """Return `find_labels`, extended by the tables that MAESTRO keeps above its folders of years."""

    @cache
    def listed(folder: Path) -> dict[str, Labels]:
        return {
            row["audio"].rpartition(".")[0]: Labels("MAESTRO", (locate(table, row["truth"]),), row["split"])
            for table in sorted(folder.glob("maestro-v*.csv")) or sorted(folder.glob("maestro-v*.json"))
            for _, row in manifest_rows(table, required=("audio", "truth", "split"))
        }

    def find(audio: Path) -> Labels | None:
        folder = Path(os.path.abspath(audio.parent))  # noqa: PTH100 (a link keeps its own name)
        in_maestro = listed(folder.parent).get(f"{folder.name}/{audio.stem}") or listed(folder).get(audio.stem)
        return in_maestro or find_labels(audio)

    return find


def _one_of_each(labels: dict[Path, Labels | None], folder: Path) -> dict[Path, Labels | None]:
    """Leave out the other forms of a performance, which would count it several times, and MAPS's single notes."""
    best: dict[Path | None, int] = {}
    for found in filter(None, labels.values()):
        best[found.performance] = min(found.rank, best.get(found.performance, found.rank))
    others = [path for path, found in labels.items() if found and found.rank > best[found.performance]]
    if others:
        log.warning(
            "%s: %d files such as %s are left out, since they hold single notes, or music that is there already. "
            "To use them, give their folder or a manifest.",
            *(folder, len(others), others[0].relative_to(folder)),
        )
    return {path: labels[path] for path in sorted(labels.keys() - others)}


def _recording(name: str, audio: Path, labels: Labels | None) -> Recording:
    """Truth beside a recording goes before its layout's, but for a MIDI file that the corpus gives as the score."""
    truth, score, beats = labels_beside(audio, _names_in(audio.parent), midi=not (labels and labels.midi_is_score))
    recording = Recording(name, audio, truth, score, labels.split if labels else "", beats=beats)
    if recording.truth or not labels:
        return recording
    if missing := next((path for path in labels.files if not path.is_file()), None):
        fault = f"{audio}: is laid out as in {labels.corpus}, but its labels, {missing}, are missing. Put them there."
        return replace(recording, fault=fault)
    return replace(recording, truth=labels.files[0], more_truth=labels.files[1:])


@lru_cache(maxsize=1024)
def _names_in(folder: Path) -> frozenset[str] | None:
    try:
        return frozenset(map(folded, os.listdir(folder)))  # noqa: PTH208 (only the names are wanted)
    except OSError:
        return None


def _with_stray_labels(recordings: list[Recording], files: list[Path], folder: Path) -> list[Recording]:
    """Say so where labels lie in a layout that is not known. To pair them would be a guess: MIDI may be a score."""
    bare = [each for each in recordings if not (each.truth or each.fault or each.score or each.beats)]
    if not bare:
        return recordings
    unlabelled = {recording.audio.with_suffix("") for recording in bare}
    if kept := [
        path
        for path in files
        if ".kept-" in path.name and path.with_name(path.name.rpartition(".kept-")[0]) in unlabelled
    ]:
        log.warning(
            "%s: gave way to a result (%d such files). If it is ground truth, rename it back.", kept[0], len(kept)
        )
    used = {os.path.abspath(path) for recording in recordings for path in recording.truth_files}  # noqa: PTH100
    # What lies beside another recording under its stem is that one's.
    taken = {recording.audio.with_suffix("") for recording in recordings if recording.truth}
    spare = [p for p in files if os.path.abspath(p) not in used and p.with_suffix("") not in taken]  # noqa: PTH100
    possible = list(possible_labels(spare))
    strays = {stem: path for stem, path in reversed(possible) if path.suffix.lower() in NOTE_SUFFIXES}
    remedy = "Put notes beside their recording under its stem, or list both in a manifest with the columns audio,truth."
    faults = {
        recording.audio: f"{recording.audio}: {labels} may be its truth, but the layout is not a known one. {remedy}"
        for recording in bare
        if (labels := strays.get(recording.audio.stem))
    }
    if possible and not faults and len(bare) == len(recordings):
        log.warning("%s: files such as %s may be labels, but in no known layout. %s", folder, possible[0][1], remedy)
    return [replace(recording, fault=faults.get(recording.audio, recording.fault)) for recording in recordings]


def _with_folder_splits(recordings: list[Recording]) -> list[Recording]:
    """Take the top folders for splits, if two or more have the names of splits."""
    tops = [recording.name.partition("/")[0] if "/" in recording.name else "" for recording in recordings]
    splits = {top for top in tops if top.casefold() in (*TRAINING_SPLITS, *VALIDATION_SPLITS, *TEST_SPLITS)}
    if len(splits) < 2:
        return recordings
    return [replace(r, split=r.split or top) if top in splits else r for r, top in zip(recordings, tops, strict=True)]


def _read_manifest(manifest: Path) -> list[Recording]:
    rows = read_manifest(manifest)
    # Names stay inside the output folder even where the paths lead out of the manifest's.
    folder, *places = (Path(os.path.abspath(path)) for path in (manifest.parent, *rows))  # noqa: PTH100 (keeps links)
    spelling: dict[str, str] = {}
    recordings, find = [], _label_finder()
    for (audio, row), place in zip(rows.items(), relative_places(places, folder), strict=True):
        found = _recording(_name(place), audio, find(audio))
        truth, score, beats = (
            locate(manifest, row[key]) if row.get(key) else None for key in ("truth", "score", "beats")
        )
        if own := next(filter(is_own, filter(None, (truth, score))), None):
            fault = f"{own}: is an unedited result of amtflow, and no ground truth. Correct it, or list another file."
            found = replace(found, truth=None, more_truth=(), fault=fault)
        else:
            found = replace(found, truth=truth, more_truth=(), fault="") if truth else found
            found = replace(found, score=score or found.score)
        split = row.get("split", found.split)
        recordings.append(
            replace(found, beats=beats or found.beats, split=spelling.setdefault(split.casefold(), split))
        )
    return recordings


def _name(place: PurePath) -> str:
    return place.as_posix().removesuffix(place.suffix) or "_"


def _with_distinct_names(recordings: list[Recording]) -> list[Recording]:
    """Let `a.wav` and `a.flac` keep their extensions. Number `a.wav` and `A.wav`, which many disks take for one."""
    for _ in range(3):
        taken = Counter(folded(recording.name) for recording in recordings)
        if len(taken) == len(recordings):
            return recordings
        recordings = [
            replace(r, name=r.name + r.audio.suffix)
            if taken[folded(r.name)] > 1 and not r.name.endswith(r.audio.name)
            else r
            for r in recordings
        ]
    names = numbered([recording.name for recording in recordings])
    return [replace(recording, name=name) for recording, name in zip(recordings, names, strict=True)]
