"""Reading uncompressed CAF. One that was written to a pipe states no length, and its sound runs to the file's end."""

import struct

from amtflow.core.errors import InputError
from amtflow.io.audio.containers import MAX_CHUNKS, Content, truncated
from amtflow.io.audio.decoding import Channels, check_shape
from amtflow.io.audio.pcm import open_pcm

_FLOAT, _LITTLE_ENDIAN = 1, 2
_TYPES = ("i1", "i2", "i3", "i4", "f4", "f8")
_EDIT_COUNT_BYTES = 4  # before the samples


def open_caf(content: Content) -> Channels | None:
    """Check that the file is whole, and return its sound, or None if that is compressed."""
    path = content.path
    try:
        rate, codec, flags, frame_bytes, _, channels, bits = struct.unpack(">d4s5I", content.read(20, 32))
        start, length = _find_data(content)
    except struct.error as error:
        raise InputError(f"{path}: its CAF header is truncated or damaged. Copy it again.") from error
    check_shape(path, rate, channels)
    kind = f"{'f' if flags & _FLOAT else 'i'}{bits // 8}"
    if codec != b"lpcm" or kind not in _TYPES or 8 * frame_bytes != bits * channels:
        if start + length > content.size:
            raise truncated(content, start + length)
        return None
    sample = ("<" if flags & _LITTLE_ENDIAN else ">") + kind
    return open_pcm(path, content.start + start, length, rate=round(rate), channels=channels, sample=sample)


def _find_data(content: Content) -> tuple[int, int]:
    position = 8
    for _ in range(MAX_CHUNKS):
        name, length = struct.unpack(">4sq", content.read(position, 12))
        position += 12
        if name == b"data":
            start = position + _EDIT_COUNT_BYTES
            # A recorder that crashed leaves the length of no samples.
            return start, length - _EDIT_COUNT_BYTES if length > _EDIT_COUNT_BYTES else max(0, content.size - start)
        position += max(0, length)
    raise struct.error("no data chunk")
