import shutil
from pathlib import Path

import pytest


@pytest.fixture
def data(tmp_path, monkeypatch):
    """Work in a copy of the files that the first release wrote."""
    copy = shutil.copytree(Path(__file__).with_name("data"), tmp_path / "data")
    monkeypatch.chdir(copy)
    return copy
