"""Telling from a container's own sizes whether it is whole. Decoders stop at a cut without a word."""

import logging
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from amtflow.core.errors import InputError

MAX_CHUNKS = 1000  # before the sound
_MP4_BOXES = (b"ftyp", b"moov", b"mdat", b"free", b"skip", b"wide", b"moof")
_EBML_HEADER, _EBML_SEGMENT = b"\x1a\x45\xdf\xa3", b"\x18\x53\x80\x67"
_ASF_HEADER, _ASF_PROPERTIES = bytes.fromhex("3026b2758e66cf11"), bytes.fromhex("a1dcab8c47a9cf118ee400c00c205365")
_MAX_OGG_PAGE = 27 + 255 + 255 * 255
_MAX_PARTS = 2_000_000

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Content:
    """The `size` bytes of an open file from `start` on."""

    path: Path
    file: BinaryIO
    start: int
    size: int

    def read(self, position: int, count: int) -> bytes:
        self.file.seek(self.start + min(position, self.size))
        return self.file.read(count)

    def untagged(self) -> "Content":
        """Step over ID3 tags, which some programs put in front of any kind of file."""
        content = self
        while len(tag := content.read(0, 10)) == 10 and tag.startswith(b"ID3"):
            length = sum((byte & 0x7F) << shift for byte, shift in zip(tag[6:], (21, 14, 7, 0), strict=True))
            length += 20 if tag[5] & 0x10 else 10  # with and without a footer
            if length > content.size:
                raise truncated(content, length)
            content = Content(self.path, self.file, content.start + length, content.size - length)
        return content


def is_unset(length: int) -> bool:
    """Tell whether a 32-bit length is what a program writes when it cannot go back: nearly 2 or 4 GiB."""
    return 0x7F00_0000 <= length <= 0x8000_1000 or length >= 0xFFFF_0000


def check_whole(content: Content) -> None:
    """Refuse a file that is shorter than its structure says."""
    head = content.read(0, 4096).ljust(4096, b"\0")
    if head.startswith(b"OggS"):
        promised = _ogg_end(content)
    elif head.startswith(_EBML_HEADER):
        promised = _matroska_end(content)
    elif head[4:8] in _MP4_BOXES:
        promised = _mp4_end(content)
    elif packet := _transport_packet(head):
        promised = content.size + -content.size % packet
    else:
        promised = _stated_end(head) or _mp3_end(head[:64]) - content.start  # some encoders count the tags too
    if promised > content.size:
        raise truncated(content, promised)


def truncated(content: Content, promised: int) -> InputError:
    return InputError(
        f"{content.path}: the file ends after {content.start + content.size:,} bytes, but it promises at least "
        f"{content.start + promised:,}. It is truncated: copy it again."
    )


def _stated_end(head: bytes) -> int:
    """Return the size in the header of AIFF, AVI, AU or WMA, or 0."""
    if head[:4] in (b"FORM", b"RIFX", b"RIFF"):
        length = int.from_bytes(head[4:8], "little" if head[:4] == b"RIFF" else "big")
        return 0 if is_unset(length) else length  # some writers count the first 8 bytes, and some do not
    if head.startswith(b".snd"):
        start, length = struct.unpack_from(">II", head, 4)
        return 0 if is_unset(length) else start + length
    if head.startswith(_ASF_HEADER) and (found := head.find(_ASF_PROPERTIES)) >= 0:
        return int.from_bytes(head[found + 40 : found + 48], "little")
    return 0


def _transport_packet(head: bytes) -> int:
    """Return the size of the packets of an MPEG transport stream, or 0."""
    return next((size for size in (188, 192) if set(head[size - 188 :: size]) == {0x47}), 0)


def _mp3_end(frame: bytes) -> int:
    """Return the end of the frames that a Xing header counts, or 0."""
    found = max(frame.find(b"Xing"), frame.find(b"Info"))
    if not frame.startswith(b"\xff") or found < 0:
        return 0
    flags = int.from_bytes(frame[found + 4 : found + 8])
    field = found + (12 if flags & 1 else 8)
    return int.from_bytes(frame[field : field + 4]) - 128 if flags & 2 else 0


def _mp4_end(content: Content) -> int:
    position, size = 0, content.size
    for _ in range(_MAX_PARTS):
        box = content.read(position, 16)
        length = int.from_bytes(box[8:] if box[:4] == b"\0\0\0\1" else box[:4])
        if length < 8 or (position + length > size and box[4:8] not in _MP4_BOXES):  # the end, or a vendor's trailer
            break
        if (position := position + length) >= size:
            break
    return position


def _matroska_end(content: Content) -> int:
    """Step over each element of known size, and into those that a live recording left open."""
    position = 0
    for _ in range(_MAX_PARTS):
        element = content.read(position, 12).ljust(12, b"\x80")
        name_bytes = 9 - element[0].bit_length()
        if position >= content.size or name_bytes > 4 or not element[name_bytes]:
            break
        size_bytes = 9 - element[name_bytes].bit_length()
        unknown = (1 << 7 * size_bytes) - 1
        length = int.from_bytes(element[name_bytes : name_bytes + size_bytes]) & unknown
        position += name_bytes + size_bytes + (0 if length == unknown else length)
        if element.startswith(_EBML_SEGMENT) and length != unknown:
            break
    return position


def _ogg_end(content: Content) -> int:
    start = max(0, content.size - _MAX_OGG_PAGE)
    tail = content.read(start, _MAX_OGG_PAGE)
    if (found := tail.rfind(b"OggS\0")) < 0:
        return 0
    page = tail[found:].ljust(27, b"\0")
    end = start + found + 27 + page[26] + sum(page[27 : 27 + page[26]])
    if end <= content.size and not page[5] & 4:
        # Voice recorders and browsers leave the mark out of whole files too.
        log.warning("%s: has no end mark, so it may be truncated. All that it holds is used.", content.path)
    return end
