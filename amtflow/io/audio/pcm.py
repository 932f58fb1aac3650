"""Reading uncompressed samples, once a container's header has said where they lie."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from amtflow.core.audio import BLOCK
from amtflow.io.audio.decoding import Channels, check_duration, cut_short


def open_pcm(path: Path, start: int, length: int, *, rate: int, channels: int, sample: str) -> Channels:
    """Open `length` bytes from `start` on. `sample` is a numpy type, or `<i3` or `>i3` for 24 bits."""
    width = int(sample[-1])
    frame_bytes = width * channels
    frames = length // frame_bytes
    check_duration(path, frames / rate)
    if start + length > (size := path.stat().st_size):
        raise cut_short(path, (size - start) / frame_bytes / rate, length / frame_bytes / rate)

    def read(first: int = 0) -> Iterator[np.ndarray]:
        with path.open("rb") as file:
            file.seek(start + min(first, frames) * frame_bytes)
            for done in range(first, frames, BLOCK):
                wanted = min(BLOCK, frames - done) * frame_bytes
                if len(data := file.read(wanted)) < wanted:
                    raise cut_short(path, done / rate, frames / rate)
                yield (_widened(data, sample[0]) if width == 3 else np.frombuffer(data, sample)).reshape(-1, channels)

    return Channels(rate, channels, frames, "f" in sample, read, seek=read)


def _widened(data: bytes, order: str) -> np.ndarray:
    """Read 24-bit samples as the top of 32-bit ones: each with a neighbouring byte, which is then cleared."""
    padded = b"\0" + data if order == "<" else data + b"\0"
    return np.ndarray(len(data) // 3, f"{order}i4", padded, strides=(3,)) & ~0xFF
