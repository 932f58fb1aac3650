"""Values in HDF5 files.

Each array is a dataset named after its field. The dataset `layout` is JSON that holds all other fields and the
name of each value's type. Types come from a fixed table, so opening a file never runs code from it.
"""

import hashlib
import json
import pkgutil
from dataclasses import fields
from fractions import Fraction
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

import h5py
import numpy as np

from amtflow import __version__, core
from amtflow.core.errors import InputError
from amtflow.core.frames import Framed
from amtflow.core.value import Value
from amtflow.io.atomic import atomic_path

FORMAT_VERSION = 1

V = TypeVar("V", bound=Value)


def save(value: Value, path: Path, *, settings: dict[str, Any] | None = None) -> None:
    """Write the value and the settings that made it. The file appears whole or not at all."""
    arrays: dict[str, np.ndarray] = {}
    layout = json.dumps(_encode(value, "value", arrays))
    with atomic_path(path) as temporary, h5py.File(temporary, "w", locking=False) as file:
        file.attrs.update(format_version=FORMAT_VERSION, amtflow_version=__version__, settings=json.dumps(settings))
        if isinstance(value, Framed):
            file.attrs.update(sample_rate=value.sample_rate, hop=value.hop)
        file["layout"] = layout
        for name, array in arrays.items():
            file.create_dataset(name, data=array)


def load(path: Path, kind: type[V]) -> V:
    """Read a value of the given type."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the name.")
    try:
        with h5py.File(path, "r", locking=False) as file:
            if file.attrs["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path}: was written by amtflow {file.attrs['amtflow_version']}. Upgrade to open it.")
            value = _decode(json.loads(file["layout"][()]), file)
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: is damaged, or was not written by amtflow. Make or copy it again.") from error
    if not isinstance(value, kind):
        raise InputError(f"{path}: holds {type(value).__name__}, where {kind.__name__} is needed.")
    return value


def digest(value: Value) -> str:
    """Return a hash of the value's content, which is the same after saving and loading it."""
    arrays: dict[str, np.ndarray] = {}
    hashed = hashlib.sha256(json.dumps(_encode(value, "value", arrays), sort_keys=True).encode())
    for name, array in sorted(arrays.items()):
        hashed.update(f"{name} {array.dtype.str} {array.shape}".encode() + array.tobytes())
    return hashed.hexdigest()


def _encode(item: Any, name: str, arrays: dict[str, np.ndarray]) -> Any:
    if isinstance(item, np.ndarray):
        arrays[name] = item
        return {"array": name}
    if isinstance(item, Value):
        members = {field.name: getattr(item, field.name) for field in fields(item)}  # type: ignore[arg-type]
        return {"type": type(item).__name__, **_encode(members, name, arrays)}
    if isinstance(item, dict):
        return {"fields": {key: _encode(member, f"{name}/{key}", arrays) for key, member in item.items()}}
    if isinstance(item, tuple | list):
        items = [_encode(member, f"{name}/{index}", arrays) for index, member in enumerate(item)]
        return items if isinstance(item, tuple) else {"list": items}
    if isinstance(item, Fraction):
        return {"fraction": [int(item.numerator), int(item.denominator)]}
    return item.item() if isinstance(item, np.generic) else item


def _decode(node: Any, file: h5py.File) -> Any:
    if isinstance(node, list):
        return tuple(_decode(member, file) for member in node)
    if not isinstance(node, dict):
        return node
    if "array" in node:
        return file[node["array"]][...]
    if "list" in node:
        return list(_decode(node["list"], file))
    if "fraction" in node:
        return Fraction(*node["fraction"])
    members = {key: _decode(member, file) for key, member in node["fields"].items()}
    return _value_type(node["type"])(**members) if "type" in node else members


def _value_type(name: str) -> type[Value]:
    if name not in Value.types:
        for module in pkgutil.iter_modules(core.__path__):
            import_module(f"{core.__name__}.{module.name}")
    return Value.types[name]
