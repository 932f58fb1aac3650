"""Values in HDF5 files.

Each array is a dataset named after its field. The dataset `layout` is JSON that holds all other fields and the
name of each value's type. Types come from a fixed table, so opening a file never runs code from it.
"""

import hashlib
import json
import re
from dataclasses import fields
from fractions import Fraction
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from amtflow import __version__
from amtflow.core.errors import InputError
from amtflow.core.signals.frames import Framed
from amtflow.core.value import Value
from amtflow.io.files import file_size
from amtflow.io.store.hdf5 import ArrayFile, open_arrays, write_arrays
from amtflow.io.store.scales import scales_of

FORMAT_VERSION = 1
_PACKAGE = Path(__file__).resolve().parents[2]
_HOMES = ("core/**/[!_]*.py", "dsp/[!_]*.py", "models/*/stored.py")  # the modules that may define stored types

V = TypeVar("V", bound=Value)


def save(value: Value, path: Path, *, settings: dict[str, Any] | None = None) -> None:
    """Write the value and the settings that made it. The file appears whole or not at all."""
    arrays: dict[str, np.ndarray] = {}
    layout = json.dumps(_encode(value, "value", arrays))
    attributes: dict[str, int | str] = {
        "format_version": FORMAT_VERSION,
        "amtflow_version": __version__,
        "settings": json.dumps(settings),
    }
    scales = {}
    if isinstance(value, Framed):
        attributes |= {"sample_rate": value.sample_rate, "hop": value.hop}
        scales = {f"value/{name}": scale.attributes(value.hop_s) for name, scale in scales_of(value).items()}
    write_arrays(path, {"layout": np.array(layout.encode()), **arrays}, attributes, scales)


def load(path: Path, kind: type[V]) -> V:
    """Read a value of the given type. Whatever is wrong with the file raises InputError."""
    file_size(path)
    try:
        with open_arrays(path) as file:
            if file.attribute("format_version") > FORMAT_VERSION:
                raise InputError(
                    f"{path}: was written by amtflow {file.attribute('amtflow_version')}. Upgrade to open it."
                )
            value = _decode(json.loads(file.array("layout").item()), file)
            file.verify()
    except _UnknownName as name:
        raise InputError(
            f"{path}: holds {name}, which is unknown. It is damaged or from a later amtflow. Copy it again, or upgrade."
        ) from None
    except (OSError, RuntimeError, LookupError, ArithmeticError, AttributeError, TypeError, ValueError) as error:
        raise InputError(f"{path}: is damaged, or was not written by amtflow. Make or copy it again.") from error
    if not isinstance(value, kind):
        raise InputError(f"{path}: holds {type(value).__name__}, where {kind.__name__} is needed.")
    return value


def digest(value: Value) -> str:
    """Return a hash of the value's content, which is the same after saving and loading it."""
    arrays: dict[str, np.ndarray] = {}
    hashed = hashlib.sha256(json.dumps(_encode(value, "value", arrays), sort_keys=True).encode())
    for name, array in sorted(arrays.items()):
        hashed.update(f"{name} {array.dtype.str} {array.shape}".encode())
        hashed.update(np.ascontiguousarray(array).data if array.size else b"")
    return hashed.hexdigest()


def _encode(item: Any, name: str, arrays: dict[str, np.ndarray]) -> Any:
    if isinstance(item, np.ndarray):
        arrays[name] = item
        return {"array": name}
    if isinstance(item, Value):
        members = {field.name: getattr(item, field.name) for field in fields(item)}  # type: ignore[arg-type]
        return {"type": type(item).__name__, **_encode(members, name, arrays)}
    if isinstance(item, dict):
        return {"fields": {key: _encode(member, f"{name}/{_link_name(key)}", arrays) for key, member in item.items()}}
    if isinstance(item, tuple | list):
        items = [_encode(member, f"{name}/{index}", arrays) for index, member in enumerate(item)]
        return items if isinstance(item, tuple) else {"list": items}
    if isinstance(item, Fraction):
        return {"fraction": [int(item.numerator), int(item.denominator)]}
    return item.item() if isinstance(item, np.generic) else item


def _link_name(key: str) -> str:
    """Escape what HDF5 cannot have in a name. A key that is not text raises TypeError: JSON would make it text."""
    return re.sub(r"[/%\0\ud800-\udfff]|^\.?$", lambda odd: "%" + odd[0].encode(errors="surrogatepass").hex(), key)


def _decode(node: Any, file: ArrayFile) -> Any:
    if isinstance(node, list):
        return tuple(_decode(member, file) for member in node)
    if not isinstance(node, dict):
        return node
    if "array" in node:
        return file.array(node["array"])
    if "list" in node:
        return list(_decode(node["list"], file))
    if "fraction" in node:
        numerator, denominator = node["fraction"]
        return Fraction(numerator, denominator)
    members = {key: _decode(member, file) for key, member in node["fields"].items()}
    if "type" not in node:
        return members
    kind = _value_type(node["type"])
    if unknown := members.keys() - {field.name for field in fields(kind)}:  # type: ignore[arg-type]
        raise _UnknownName(f"{kind.__name__}.{min(unknown)[:80]}")
    return kind(**members)


def _value_type(name: str) -> type[Value]:
    if name not in Value.types:
        for pattern in _HOMES:
            for path in _PACKAGE.glob(pattern):
                import_module(".".join(path.relative_to(_PACKAGE.parent).with_suffix("").parts))
    if name not in Value.types:
        raise _UnknownName(name[:80])
    return Value.types[name]


class _UnknownName(Exception):
    """A file names a type or a field that this version does not have."""
