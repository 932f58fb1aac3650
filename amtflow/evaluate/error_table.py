"""Rows of NOTE_ERROR as lines of CSV, and back. An empty cell stands for NaN."""

from io import StringIO

import numpy as np

from amtflow.evaluate.note_errors import NOTE_ERROR

COLUMNS = NOTE_ERROR.names or ()
_LINE = "%s,%.4f,%.4f,%d,%d,%d,%.3f,%.4f,%.4f,%.0f,%s\n"


def to_lines(errors: np.ndarray) -> str:
    return "".join([_LINE % row for row in errors.tolist()]).replace(",nan", ",")


def from_lines(lines: str) -> np.ndarray:
    filled = lines.replace(",,", ",nan,").replace(",,", ",nan,")  # twice, since empty cells share their commas
    return np.loadtxt(StringIO(filled), NOTE_ERROR, delimiter=",", ndmin=1) if lines else np.zeros(0, NOTE_ERROR)
