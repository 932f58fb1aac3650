"""Listing a corpus: its recordings and their ground truth."""

from dataclasses import dataclass
from pathlib import Path

from amtflow.io.audio import AUDIO_SUFFIXES
from amtflow.io.folders import find_files


@dataclass(frozen=True)
class Recording:
    """`name` is the path in the corpus, less its extension."""

    name: str
    audio: Path
    truth: Path | None


def find_truth(audio: Path) -> Path | None:
    """Return the note table or MIDI file of the same stem beside a recording."""
    return next((path for path in map(audio.with_suffix, (".csv", ".mid", ".midi")) if path.is_file()), None)


def read_corpus(corpus: Path) -> list[Recording]:
    return [
        Recording(path.relative_to(corpus).with_suffix("").as_posix(), path, find_truth(path))
        for path in find_files(corpus, AUDIO_SUFFIXES)
    ]
