"""Plain arrays in HDF5 files, written so that damage shows and read so that a file can do no harm.

HDF5 checks its own headers from format 1.8 on, and the attribute `crc32` covers the arrays. Only uncompressed
arrays that lie in the file itself are read: nothing else is opened, no plugin loads, and no array outgrows the file.
A sweep makes thousands of small files, for which h5py's low-level calls take half the time of its usual ones.
"""

import io
import math
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from h5py import h5a, h5d, h5l, h5p, h5s, h5t

from amtflow.core.errors import InputError
from amtflow.core.limits import MAX_STORED_BYTES, MEGABYTE
from amtflow.io.atomic import atomic_path

_CHECKSUM = "crc32"


def write_arrays(
    path: Path,
    arrays: Mapping[str, np.ndarray],
    attributes: Mapping[str, int | str],
    of_arrays: Mapping[str, Mapping[str, Any]] | None = None,
) -> None:
    """Write the file whole or not at all. Text must be ASCII. `of_arrays` gives arrays attributes of their own."""
    if (size := sum(array.nbytes for array in arrays.values())) > MAX_STORED_BYTES:
        raise _too_large(path, size)
    with atomic_path(path) as temporary, _Sink(temporary, "w+") as sink:
        with h5py.File(sink, "w", libver=("v108", "v108")) as file:
            checksum, options = 0, _dataset_options()
            for name, array in arrays.items():
                dataset = h5d.create(file.id, name.encode(), *_type_and_space(array), **options)
                dataset.write(h5s.ALL, h5s.ALL, np.asarray(array, order="C"))
                _write_attributes(dataset, (of_arrays or {}).get(name, {}))
                checksum = _checksum(array, checksum)
            _write_attributes(file.id, {**attributes, _CHECKSUM: checksum})
        if sink.error:
            raise sink.error


def _write_attributes(owner: Any, attributes: Mapping[str, Any]) -> None:
    for name, value in attributes.items():
        # Text of variable length would go to a heap that has no checksum.
        array = np.array(value, "S" if isinstance(value, str) else np.int64 if isinstance(value, int) else float)
        h5a.create(owner, name.encode(), *_type_and_space(array)).write(array)


def _dataset_options() -> dict[str, Any]:
    """Record no times, make the groups on the way, and name them in UTF-8."""
    dataset, link = h5p.create(h5p.DATASET_CREATE), h5p.create(h5p.LINK_CREATE)
    dataset.set_obj_track_times(False)
    link.set_create_intermediate_group(True)
    link.set_char_encoding(h5t.CSET_UTF8)
    return {"dcpl": dataset, "lcpl": link}


def _type_and_space(array: np.ndarray) -> tuple[h5t.TypeID, h5s.SpaceID]:
    return h5t.py_create(array.dtype, logical=True), h5s.create_simple(array.shape)


class ArrayFile:
    """An open file. Read all its arrays in the order in which they were written, and then call `verify`."""

    def __init__(self, path: Path, file: h5py.File) -> None:
        self._path, self._file, self._links = path, file, file.id.links
        self._size, self._claimed, self._checksum = file.id.get_filesize(), 0, 0

    def attribute(self, name: str) -> Any:
        attribute = h5a.open(self._file.id, name.encode())
        if attribute.shape != ():
            raise ValueError(f"{name} is not a single value")
        if (dtype := attribute.dtype).kind == "i":
            attribute.read(number := np.zeros((), dtype))
            return number.item()
        value = self._file.attrs[name]
        return value.decode() if isinstance(value, bytes) else value

    def array(self, name: str) -> np.ndarray:
        dataset = self._dataset(name)
        shape, dtype = dataset.shape, dataset.dtype
        if dtype.kind not in "biufcS" and not (shape == () and h5py.check_string_dtype(dtype)):
            raise self._refusal(name, "is not an array of numbers")
        self._claimed += math.prod(shape) * dtype.itemsize
        if self._claimed > MAX_STORED_BYTES:
            raise _too_large(self._path, self._claimed)
        if self._claimed > self._size:
            raise self._refusal(name, "claims more data than the file holds")
        array = np.zeros(shape, dtype)
        dataset.read(h5s.ALL, h5s.ALL, array)
        if dtype.hasobject:
            array = np.array(array.item())
        self._checksum = _checksum(array, self._checksum)
        return array

    def verify(self) -> None:
        if h5a.exists(self._file.id, _CHECKSUM.encode()) and self.attribute(_CHECKSUM) != self._checksum:
            raise ValueError("the checksum is wrong")

    def _dataset(self, name: str) -> h5d.DatasetID:
        """Go one link at a time, since HDF5 would follow a link to another file anywhere along the way."""
        parts = name.encode().split(b"/")
        for depth in range(1, len(parts) + 1):
            if self._links.get_info(b"/".join(parts[:depth])).type != h5l.TYPE_HARD:
                raise self._refusal(name, "is a link to somewhere else")
        dataset = h5d.open(self._file.id, name.encode())
        storage = dataset.get_create_plist()
        if storage.get_layout() == h5d.VIRTUAL or storage.get_external_count():
            raise self._refusal(name, "takes its data from another file")
        if storage.get_layout() == h5d.CHUNKED:
            raise self._refusal(name, "is chunked or compressed")
        return dataset

    def _refusal(self, name: str, cause: str) -> InputError:
        return InputError(f"{self._path}: {name[:80]!r} {cause}, which is not allowed. Use a file that amtflow wrote.")


@contextmanager
def open_arrays(path: Path) -> Iterator[ArrayFile]:
    try:
        # A finished file is never written again, so it needs no lock, which NFS may not give.
        file = h5py.File(path, "r", locking=False)
    except OSError as error:
        if "locking" not in str(error):
            raise
        file = h5py.File(path, "r")  # a notebook has it open already, and HDF5 wants the same choice
    with file:
        yield ArrayFile(path, file)


class _Sink(io.FileIO):
    """A file that keeps a failure from HDF5, which cannot close a file after one and may crash the process."""

    error: OSError | None = None

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while rest and not self.error:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.error = error.with_traceback(None)
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.error = self.error or error.with_traceback(None)
            return size or 0


def _checksum(array: np.ndarray, before: int) -> int:
    return zlib.crc32(np.ascontiguousarray(array).data, before) if array.size else before


def _too_large(path: Path, size: int) -> InputError:
    return InputError(
        f"{path}: its arrays take {size / MEGABYTE:,.0f} MB or more, and the limit is "
        f"{MAX_STORED_BYTES / MEGABYTE:,.0f} MB. Make it again from less sound."
    )
