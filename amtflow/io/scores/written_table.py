"""Reading written notes from a table, which stands for the score of music that was never published as one.

`quarter` counts quarter notes from the start and `in_bar` from the bar line, as decimals or as fractions such as 7/2.
`bar` is the bar's length, 4 if it is not given. `fifths` is the key signature: without it, any key is right.
"""

import math
from fractions import Fraction
from pathlib import Path

import numpy as np

from amtflow.core.errors import InputError
from amtflow.core.written.printed import note_array
from amtflow.io.tables.delimited import check_header, table_rows

_REQUIRED = ("quarter", "in_bar", "pitch")
_DEFAULTS = {"bar": 4.0, "fifths": math.nan}
_COLUMNS = dict.fromkeys((*_REQUIRED, *_DEFAULTS), ())
_RANGES = {"quarter": (-1e3, 1e6), "in_bar": (0, 1e3), "pitch": (0, 127), "bar": (0.01, 1e3), "fifths": (-14, 14)}


def is_written_table(path: Path) -> bool:
    try:
        check_header(path, required=_REQUIRED, columns=_COLUMNS)
    except InputError:
        return False
    return True


def read_written_table(path: Path) -> np.ndarray:
    """Return an array of PRINTED_NOTE, whose lengths, letters and staves are unknown."""
    rows = []
    for line, cells in table_rows(path, required=_REQUIRED, columns=_COLUMNS):
        row = dict(_DEFAULTS)
        for name, text in cells.items():
            if text or name in _REQUIRED:
                row[name], (low, high) = _number(text), _RANGES[name]
                if not low <= row[name] <= high:
                    raise InputError(
                        f"{path}: line {line}: the {name} is {text[:40]!r}. Give a number from {low:g} to {high:.0f}."
                    )
        rows.append(
            (row["quarter"], math.nan, round(row["pitch"]), "", 0, -1, row["in_bar"], row["bar"], row["fifths"])
        )
    if not rows:
        raise InputError(f"{path}: holds no notes. Check that it is the right file.")
    return note_array(rows)


def _number(text: str) -> float:
    try:
        return float(Fraction(text) if "/" in text else text.replace(",", ".").replace("−", "-"))
    except (ValueError, ArithmeticError):
        return math.nan
