"""Headerless recordings: mono, signed, 16-bit little-endian samples, at a rate that the user gives."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from amtflow.core.audio import BLOCK, Audio
from amtflow.core.errors import InputError
from amtflow.io.audio.decoding import check_duration
from amtflow.io.files import file_size

RAW_SUFFIXES = frozenset({".raw", ".pcm"})

_HEADERS = (b"RIFF", b"RF64", b"FORM", b"fLaC", b"OggS", b"ID3")
_SAMPLE = np.dtype("<i2")
_FULL_SCALE = np.float32(2**15)


def is_raw_pcm(path: Path) -> bool:
    """Nothing in such a file marks it, so its name decides. A common header overrules the name."""
    if path.suffix.lower() not in RAW_SUFFIXES or not file_size(path):
        return False
    with path.open("rb") as file:
        return not file.read(4).startswith(_HEADERS)


def open_raw_pcm(path: Path, sample_rate: int | None) -> Audio:
    if sample_rate is None:
        raise InputError(f"{path}: has no header to tell its sample rate. Give it, as in input.raw_sample_rate=44100.")
    count, spare = divmod(file_size(path), _SAMPLE.itemsize)
    if spare:
        raise InputError(f"{path}: has an odd number of bytes, so it is cut short or not 16-bit PCM. Export it again.")
    check_duration(path, count / sample_rate)

    def read(first: int = 0) -> Iterator[np.ndarray]:
        with path.open("rb") as file:
            file.seek(first * _SAMPLE.itemsize)
            while len(block := np.fromfile(file, _SAMPLE, BLOCK)):
                yield block / _FULL_SCALE

    return Audio(str(path), sample_rate, count / sample_rate, read, read)
