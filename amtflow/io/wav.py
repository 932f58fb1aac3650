"""Reading uncompressed WAV and RF64.

A header can promise too much (a truncated file), nothing (a piped one) or too little (a recorder that crashed).
Libraries hide the first and lose sound in the others, so the chunks are read here.
"""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from amtflow.core.audio import BLOCK
from amtflow.core.errors import InputError
from amtflow.io.containers import is_unset
from amtflow.io.decoding import Channels, check_duration, check_shape, cut_short

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_TYPES = {(_PCM, 1): "u1", (_PCM, 2): "<i2", (_PCM, 3): "<i4", (_PCM, 4): "<i4", (_FLOAT, 4): "<f4", (_FLOAT, 8): "<f8"}
_MAX_CHUNKS = 1000
_MAX_PADDING = 4096  # bytes after the stated end that are not taken for sound


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RF64", b"BW64") and head[8:12] == b"WAVE"


def open_wav(path: Path, size: int) -> Channels | None:
    """Check that the file is whole, and return its sound, or None if that is compressed."""
    with path.open("rb") as file:
        try:
            description, start, stated = _find_chunks(file)
            codec, channels, rate, bytes_per_s, frame_bytes, bits = struct.unpack_from("<HHIIHH", description)
            if codec == _EXTENSIBLE:
                (codec,) = struct.unpack_from("<H", description, 24)
        except struct.error as error:
            raise InputError(f"{path}: its WAV header is truncated or damaged. Copy it again.") from error
        length = size - start if stated is None or _runs_on(file, start, stated, size) else stated
    check_shape(path, rate, channels)
    width = frame_bytes // channels if frame_bytes * 8 >= bits * channels else (bits + 7) // 8
    dtype = _TYPES.get((codec, width))
    bytes_per_s = rate * width * channels if dtype else max(bytes_per_s, 1)
    check_duration(path, length / bytes_per_s)
    if start + length > size:
        raise cut_short(path, (size - start) / bytes_per_s, length / bytes_per_s)
    if not dtype:
        return None
    frames = length // (width * channels)

    def read() -> Iterator[np.ndarray]:
        with path.open("rb") as file:
            file.seek(start)
            for done in range(0, frames, BLOCK):
                count = min(BLOCK, frames - done) * channels
                if len(data := file.read(count * width)) < count * width:
                    raise cut_short(path, done / rate, frames / rate)
                yield (_widened(data) if width == 3 else np.frombuffer(data, dtype)).reshape(-1, channels)

    return Channels(rate, channels, frames, codec == _FLOAT, read)


def _find_chunks(file: BinaryIO) -> tuple[bytes, int, int | None]:
    """Return the format chunk, where the samples start, and how many bytes of them are stated."""
    position, description, long_size = 12, b"", None
    for _ in range(_MAX_CHUNKS):
        file.seek(position)
        name, length = struct.unpack("<4sI", file.read(8))
        if name == b"fmt ":
            description = file.read(min(length, 40))
        elif name == b"ds64":
            (long_size,) = struct.unpack("<8xq", file.read(16))
        elif name == b"data":
            if long_size is not None and length == 0xFFFFFFFF:
                return description, position + 8, long_size if long_size >= 0 else None
            return description, position + 8, None if is_unset(length) else length
        position += 8 + length
        file.seek(position)
        if length % 2 and not file.read(1).isalpha():  # some writers leave out the padding byte
            position += 1
    raise struct.error("no data chunk")


def _runs_on(file: BinaryIO, start: int, stated: int, size: int) -> bool:
    """Tell whether what follows the stated end is more sound, and not a chunk or a tag."""
    end = start + stated
    if size - end <= (_MAX_PADDING if stated else 0):
        return False
    file.seek(end)
    after = file.read(9)
    for head in (after, after[stated % 2 :]):
        is_chunk = head[:4].strip(b" _").isalnum() and int.from_bytes(head[4:8], "little") <= size - end - 8
        if is_chunk or head.startswith((b"ID3", b"TAG", b"APETAGEX", b"LIST")):
            return False
    return True


def _widened(data: bytes) -> np.ndarray:
    """Read 24-bit samples as the top of 32-bit ones: each with the byte before it, which is then cleared."""
    return np.ndarray(len(data) // 3, "<i4", b"\0" + data, strides=(3,)) & ~0xFF
