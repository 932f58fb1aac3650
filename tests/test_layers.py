"""Imports point down the layers only, and no step imports another."""

import ast
from collections import Counter
from pathlib import Path

import pytest

import amtflow

PACKAGE = Path(amtflow.__file__).parent
STEPS = ["analyze", "estimate", "track", "clean", "notate", "export", "evaluate"]
ABOVE = [["factory"], ["__init__", "__main__"], ["cli"], ["api", "plugin"], ["workflow"], ["train"], ["simulate"]]
LAYERS = [*ABOVE, STEPS, ["models"], ["io"], ["dsp"], ["core"]]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), "imports are absolute"
            for alias in node.names:
                name = f"{node.module}.{alias.name}" if isinstance(node, ast.ImportFrom) else alias.name
                if name.startswith("amtflow.") and name.split(".")[1] in DEPTH:
                    yield name.split(".")[1]


@pytest.mark.parametrize("layer", sorted(DEPTH))
def test_imports_point_down(layer):
    paths = [*PACKAGE.glob(f"{layer}.py"), *(PACKAGE / layer).rglob("*.py")]
    assert paths
    for path in paths:
        upward = {name for name in imported_layers(path) if name != layer and DEPTH[name] <= DEPTH[layer]}
        assert not upward, f"{path} imports {upward}"


def test_no_folder_holds_over_24_modules():
    counts = Counter(path.parent for path in PACKAGE.rglob("*.py") if path.name != "__init__.py")
    assert {folder: count for folder, count in counts.items() if count > 24} == {}
