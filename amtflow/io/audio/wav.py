"""Reading uncompressed WAV, RF64 and Wave64.

A header can promise too much (a truncated file), nothing (a piped one) or too little (a recorder that crashed).
Libraries hide the first and lose sound in the others, so the chunks are read here.
"""

import struct

from amtflow.core.errors import InputError
from amtflow.io.audio.containers import MAX_CHUNKS, Content, is_unset, truncated
from amtflow.io.audio.decoding import Channels, check_shape
from amtflow.io.audio.pcm import open_pcm

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_TYPES = {(_PCM, 1): "u1", (_PCM, 2): "<i2", (_PCM, 3): "<i3", (_PCM, 4): "<i4", (_FLOAT, 4): "<f4", (_FLOAT, 8): "<f8"}
_MAX_PADDING = 4096  # bytes after the stated end that are not taken for sound
_WAVE64 = bytes.fromhex("726966662e91cf11")
_WAVE64_CHUNK = struct.Struct("<4s12xq")  # a chunk's length counts these bytes too


def is_wav(head: bytes) -> bool:
    return (head[:4] in (b"RIFF", b"RF64", b"BW64") and head[8:12] == b"WAVE") or head.startswith(_WAVE64)


def open_wav(content: Content) -> Channels | None:
    """Check that the file is whole, and return its sound, or None if that is compressed."""
    path = content.path
    try:
        description, start, stated = (_wave64_chunks if content.read(0, 8) == _WAVE64 else _chunks)(content)
        codec, channels, rate, _, frame_bytes, bits = struct.unpack_from("<HHIIHH", description)
        if codec == _EXTENSIBLE:
            (codec,) = struct.unpack_from("<H", description, 24)
    except struct.error as error:
        raise InputError(f"{path}: its WAV header is truncated or damaged. Copy it again.") from error
    length = content.size - start if stated is None or _runs_on(content, start, stated) else stated
    check_shape(path, rate, channels)
    width = frame_bytes // channels if frame_bytes * 8 >= bits * channels else (bits + 7) // 8
    if sample := _TYPES.get((codec, width)):
        return open_pcm(path, content.start + start, length, rate=rate, channels=channels, sample=sample)
    # Bytes tell no duration here: with a variable rate, the header's bytes a second may be anything.
    if start + length > content.size:
        raise truncated(content, start + length)
    return None


def _chunks(content: Content) -> tuple[bytes, int, int | None]:
    """Return the format chunk, where the samples start, and how many bytes of them are stated."""
    position, description, long_size = 12, b"", None
    for _ in range(MAX_CHUNKS):
        name, length = struct.unpack("<4sI", content.read(position, 8))
        position += 8
        if name == b"fmt ":
            description = content.read(position, min(length, 40))
        elif name == b"ds64":
            (long_size,) = struct.unpack("<8xq", content.read(position, 16))
        elif name == b"data":
            if long_size is not None and length == 0xFFFFFFFF:
                return description, position, long_size if long_size >= 0 else None
            return description, position, None if is_unset(length) else length
        position += length
        if length % 2 and not content.read(position, 1).isalpha():  # some writers leave out the padding byte
            position += 1
    raise struct.error("no data chunk")


def _wave64_chunks(content: Content) -> tuple[bytes, int, int | None]:
    position, description = 40, b""
    for _ in range(MAX_CHUNKS):
        name, length = _WAVE64_CHUNK.unpack(content.read(position, _WAVE64_CHUNK.size))
        position, length = position + _WAVE64_CHUNK.size, length - _WAVE64_CHUNK.size
        if name == b"data":
            return description, position, length if 0 <= length < 2**62 else None
        if name == b"fmt ":
            description = content.read(position, 40)
        position += max(0, length) + -length % 8
    raise struct.error("no data chunk")


def _runs_on(content: Content, start: int, stated: int) -> bool:
    """Tell whether what follows the stated end is more sound, and not a chunk or a tag."""
    end = start + stated
    if content.size - end <= (_MAX_PADDING if stated else 0):
        return False
    after = content.read(end, 24)
    for head in (after, after[stated % 2 :]):
        is_chunk = head[:4].strip(b" _").isalnum() and int.from_bytes(head[4:8], "little") <= content.size - end - 8
        if is_chunk or head.startswith((b"ID3", b"TAG", b"APETAGEX", b"LIST")):
            return False
    return not (stated and content.read(0, 8) == _WAVE64)  # whose chunks are named by numbers
