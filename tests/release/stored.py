"""Reading and comparing what a release stored."""

import csv
from fractions import Fraction
from pathlib import Path

import numpy as np

from amtflow.io.notes import read_notes


def assert_holds(value, node, file):
    """Compare a loaded value with all that h5py finds in its file."""
    if isinstance(node, dict) and "array" in node:
        np.testing.assert_array_equal(value, file[node["array"]][()], strict=True)
    elif isinstance(node, dict) and "fraction" in node:
        assert value == Fraction(*node["fraction"])
    elif isinstance(node, dict) and "fields" in node:
        assert type(value).__name__ == node.get("type", "dict")
        for name, member in node["fields"].items():
            assert_holds(getattr(value, name) if "type" in node else value[name], member, file)
    elif isinstance(node, dict | list):
        for item, member in zip(value, node["list"] if isinstance(node, dict) else node, strict=True):
            assert_holds(item, member, file)
    else:
        assert value == node


def assert_same_notes(path, released):
    new, old = read_notes(Path(path)), read_notes(Path(released))
    assert new.pitch.tolist() == old.pitch.tolist()
    np.testing.assert_allclose(new.onset, old.onset, atol=0.02)
    np.testing.assert_allclose(new.offset, old.offset, atol=0.05)


def rows(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def leaves(section, prefix=""):
    for name, value in section.items():
        if isinstance(value, dict):
            yield from leaves(value, f"{prefix}{name}.")
        elif name != "variant":
            yield f"{prefix}{name}", value
