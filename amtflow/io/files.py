"""What every reader does first: finding the file, bounding its size, and decoding its text."""

import codecs
import stat
from pathlib import Path

from amtflow.core.errors import InputError
from amtflow.core.limits import MEGABYTE

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def file_size(path: Path) -> int:
    """Return the size of a file, and refuse anything but a readable file with something in it."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path}: is a folder, where a file is needed.")
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path}: is a pipe or a device. Save its content to a file first.")
        path.open("rb").close()
    except (FileNotFoundError, NotADirectoryError) as error:
        raise InputError(f"{path}: there is no such file. Check the name.") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from error
    if not status.st_size:
        raise InputError(f"{path}: the file is empty. Make or copy it again.")
    return status.st_size


def read_bytes(path: Path, *, limit: int) -> bytes:
    """Return the content of a file of at most `limit` bytes."""
    if (size := file_size(path)) > limit:
        raise InputError(
            f"{path}: has {size / MEGABYTE:,.1f} MB, and the limit for such a file is {limit / MEGABYTE:g} MB. "
            "Check that it is the right file, or split it."
        )
    return path.read_bytes()


def read_text(path: Path, *, limit: int) -> str:
    """Return UTF-8, UTF-16 or UTF-32 text, with or without a byte-order mark, with every line ending in `\\n`.

    A byte of an older code page is kept as a lone surrogate, so that it only matters where its text is used.
    """
    data = read_bytes(path, limit=limit)
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None) or _unmarked(data[:200])
    try:
        text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: is cut short, or is not text. Save it again as UTF-8.") from error
    if "\0" in text:
        raise InputError(f"{path}: is not a text file. Save it as plain text in UTF-8.")
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked(head: bytes) -> str:
    """Tell UTF-16 by its zeros: in mostly Latin text they fill every second byte."""
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) <= len(head) // 4:
        return "utf-8"
    return "utf-16-be" if even > odd else "utf-16-le"
