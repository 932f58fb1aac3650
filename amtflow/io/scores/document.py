"""Opening a MusicXML file, plain or compressed, within the limits on its size. Its content decides which it is."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from amtflow.core import limits
from amtflow.core.errors import InputError
from amtflow.io.files import file_size

_CONTAINER = "META-INF/container.xml"
_NO_SCORES = ("META-INF/", "__MACOSX/")
_ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError)  # the last: a password, or an odd codec
_SPLIT_IT = "Export one movement at a time."


def read_document(path: Path) -> Element:
    """Return the score's XML, within the limits on its size."""
    with as_input_error(path):
        root = _read_root(path)
        if root.tag != "score-partwise":
            raise ValueError(f"it holds <{root.tag}>, not <score-partwise>")
    return root


@contextmanager
def as_input_error(path: Path) -> Iterator[None]:
    try:
        yield
    except (*_ARCHIVE_ERRORS, expat.ExpatError, LookupError, ValueError, ArithmeticError) as error:
        raise InputError(f"{path}: not readable as MusicXML ({error}). Export it again from its program.") from error


def _read_root(path: Path) -> Element:
    size = file_size(path)
    if not zipfile.is_zipfile(path):
        with path.open("rb") as file:
            return _parse(file, size, path)
    with zipfile.ZipFile(path) as archive:

        def member(name: str) -> Element:
            # zipfile never gives more than the size that the archive states.
            with archive.open(name) as file:
                return _parse(file, archive.getinfo(name).file_size, path)

        names, listed = archive.namelist(), []
        with suppress(KeyError, expat.ExpatError):  # some writers leave a title's apostrophe or & unescaped here
            listed = [entry.get("full-path", "") for entry in member(_CONTAINER).iter("rootfile")]
        likely = [name for name in names if name.endswith("xml") and not name.startswith(_NO_SCORES)]
        scores = [name for name in listed if name in names and name != _CONTAINER] + likely
        if not scores:
            raise ValueError("the archive holds no score")
        return member(scores[0])


def _parse(file: IO[bytes], size: int, path: Path) -> Element:
    if size > limits.MAX_MUSICXML_BYTES:
        raise InputError(
            f"{path}: its XML takes {size / limits.MEGABYTE:.0f} MB unpacked, and the limit is "
            f"{limits.MAX_MUSICXML_BYTES // limits.MEGABYTE} MB. {_SPLIT_IT}"
        )
    builder, parser = TreeBuilder(), expat.ParserCreate()
    elements = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal elements
        if (elements := elements + 1) > limits.MAX_MUSICXML_ELEMENTS:
            raise InputError(
                f"{path}: has more XML elements than the limit of {limits.MAX_MUSICXML_ELEMENTS:,}. {_SPLIT_IT}"
            )
        builder.start(tag, attributes)

    def refuse_entity(name: str, *_: object) -> None:
        raise ValueError(f"it defines the entity {name}, which could expand to any size")

    parser.buffer_text = parser.specified_attributes = True
    parser.StartElementHandler, parser.EndElementHandler = start, builder.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, refuse_entity
    parser.ParseFile(file)
    return builder.close()
