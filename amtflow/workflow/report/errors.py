"""`errors.csv`, which is joined from the lines that the evaluate jobs left, and the same rows read back."""

import logging
from pathlib import Path

import numpy as np

from amtflow.evaluate.error_table import COLUMNS, from_lines
from amtflow.io.own_results import result_path
from amtflow.workflow.report.findings import errors_path
from amtflow.workflow.report.results import Outcome, Row
from amtflow.workflow.report.tables import csv_lines
from amtflow.workflow.run.folder import Folder, read_json, write_json
from amtflow.workflow.run.keys import join
from amtflow.workflow.run.receipts import file_stamp, is_as_stamped

log = logging.getLogger(__name__)


def write_errors(folder: Folder, outcome: Outcome, path: Path) -> None:
    """A file that is up to date is left alone, since a sweep's may add up to gigabytes."""
    rows = [row for row in outcome.rows if row.item.truth]
    starts = [csv_lines([[row.item.name, row.item.split, row.item.trained_on, ""]]).rstrip(b"\r\n") for row in rows]
    content = join(*(row.key + start.decode() for row, start in zip(rows, starts, strict=True)))
    receipt = folder.state / "errors" / f"{join(outcome.configuration.label)}.json"
    if (stamp := read_json(receipt).get(content)) and is_as_stamped(str(path), stamp):
        return
    with result_path(path) as temporary, temporary.open("wb") as file:
        file.write(",".join(["recording", "split", "trained_on", *COLUMNS]).encode() + b"\n")
        for row, start in zip(rows, starts, strict=True):
            if lines := _lines(folder, row):
                file.write(start + lines[:-1].replace(b"\n", b"\n" + start) + b"\n")
    write_json(receipt, {content: file_stamp(str(path))})


def read_errors(folder: Folder, rows: list[Row]) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows of NOTE_ERROR of these recordings, and the place in the plan of each one's recording."""
    texts = [_lines(folder, row) for row in rows]
    places = np.repeat([row.place for row in rows], [text.count(b"\n") for text in texts])
    return from_lines(b"".join(texts).decode()), places


def _lines(folder: Folder, row: Row) -> bytes:
    try:
        return errors_path(folder, row.key).read_bytes()
    except FileNotFoundError:
        log.warning(
            "%s: its errors were deleted from %s. Delete all that folder, and run again.", row.item.name, folder.state
        )
        return b""
