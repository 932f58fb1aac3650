"""Reading delimited text. Note tables and manifests both come through here."""

import csv
from collections.abc import Sequence
from pathlib import Path

from amtflow.core.errors import InputError


def read_table(path: Path, *, required: Sequence[str]) -> list[dict[str, str]]:
    """Return the rows under their lower-case column names."""
    with path.open(newline="", encoding="utf-8-sig") as table:
        reader = csv.reader(table)
        header = [name.strip().lower() for name in next(reader, [])]
        if missing := [name for name in required if name not in header]:
            raise InputError(f"{path}: no column is named {missing[0]!r}. The header needs {', '.join(required)}.")
        return [dict(zip(header, row, strict=False)) for row in reader if row]
