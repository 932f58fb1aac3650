"""Reading delimited text, as spreadsheets and people save it. Note tables and manifests both come through here."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from amtflow.core.errors import InputError
from amtflow.core.limits import MAX_NOTES, MAX_TABLE_BYTES, MAX_TABLE_CELLS
from amtflow.io.files import read_text

if TYPE_CHECKING:
    from _csv import Reader

_DELIMITERS = ",;\t| "
_MAX_TITLE_LINES = 100
_MAX_COLUMNS = 16_384  # a spreadsheet's own limit
_PADDING = " \t\n\xa0\u202f\u200b\ufeff"
# Other units stay in the name, so that a column of milliseconds is never taken for seconds.
_UNIT = re.compile(r"[(\[](s|secs?|seconds?|midi)[)\]]$")
_HERTZ = re.compile(r"[(\[/](hz|hertz)[)\]]?$")
_REMARK = re.compile(r"#(?![A-Z/0]+[!?]?$)")  # but not a spreadsheet's #N/A or #DIV/0!
_END = "\0"  # never part of the text
_NOT_UTF8 = re.compile("[\udc80-\udcff]")

Need = str | tuple[str, ...]  # a column, or several of which one will do


class NoHeader(InputError):
    """No line of the file names the columns that are needed."""


def read_table(path: Path, *, required: Sequence[str]) -> list[dict[str, str]]:
    """Return the rows under their lower-case column names. Cells are trimmed, and a missing one is empty."""
    rows = []
    for line, row in table_rows(path, required=required):
        if odd := next(filter(_NOT_UTF8.search, row.values()), None):
            raise InputError(
                f"{path}: line {line}: {_NOT_UTF8.sub('?', odd)!r} is in an unknown code page. Save the file as UTF-8."
            )
        rows.append(row)
    return rows


def table_rows(
    path: Path, *, required: Sequence[Need], columns: Mapping[str, Sequence[str]] | None = None
) -> Iterator[tuple[int, dict[str, str]]]:
    """Yield the line number and the cells of each row that is not blank.

    The header is the first line that has the `required` names, and it decides the delimiter.
    `columns` lists the only columns that are wanted, each with the other names that it may have.
    """
    lines = _lines(path)
    header_line, delimiter, names = _find_header(path, lines, required, columns or {})
    wanted = [(index, name) for index, name in enumerate(names) if name and (columns is None or name in columns)]
    if len({name for _, name in wanted}) < len(wanted):
        twice = next(name for _, name in wanted if names.count(name) > 1)
        raise InputError(f"{path}: line {header_line}: two columns are named {twice!r}. Rename or remove one.")
    # Basic Pitch lets its last column run on over any number of cells.
    width = _MAX_COLUMNS if names[-1] == "pitch_bend" else len(names)
    for line, cells in _rows(path, lines, delimiter, first_line=header_line + 1, kept=len(wanted)):
        if any(cells[width:]):
            raise InputError(
                f"{path}: line {line} has {len(cells)} cells, but the header has {width}. "
                f"Put quotes round any value that holds a {delimiter!r}, or use another delimiter."
            )
        yield line, {name: cells[index] if index < len(cells) else "" for index, name in wanted}


def check_header(path: Path, *, required: Sequence[Need], columns: Mapping[str, Sequence[str]]) -> None:
    """Refuse a file in which `table_rows` would find no header."""
    _find_header(path, _lines(path), required, columns)


def bare_rows(path: Path, is_row: Callable[[list[str]], bool]) -> Iterator[tuple[int, list[str]]]:
    """Yield the line number and the filled cells of each row of a table with no header, or nothing if it is not one.

    The first line that is neither blank nor a `#` remark must pass `is_row`, and it decides the delimiter.
    """
    lines = _lines(path)
    first = next((line for line in lines if line.strip(_PADDING + _DELIMITERS) and not line.startswith("#")), "")
    delimiter = next((mark for mark in "\t;|, " if is_row([*filter(None, _cells(first, mark))])), None)
    if delimiter:
        lines.seek(0)
        for line, cells in _rows(path, lines, delimiter, first_line=1, kept=first.count(delimiter) + 1):
            if not _REMARK.match(cells[0]):
                yield line, [*filter(None, cells)]


def _lines(path: Path) -> io.StringIO:
    text = read_text(path, limit=MAX_TABLE_BYTES)
    if text.count("\n") > MAX_TABLE_CELLS:
        raise InputError(f"{path}: passes the limit of {MAX_NOTES:,} rows. Split it.")
    return io.StringIO(text.rstrip().removesuffix("\n```"))  # the end of a block copied from Markdown


def _rows(
    path: Path, lines: io.StringIO, delimiter: str, *, first_line: int, kept: int
) -> Iterator[tuple[int, list[str]]]:
    """Yield the rows that are not blank. The caller keeps `kept` cells of each, which bounds their number."""
    reader = _reader(_bounded(path, lines, delimiter), delimiter)
    max_rows = min(MAX_NOTES, MAX_TABLE_CELLS // max(1, kept))
    rows, line = 0, first_line
    try:
        for cells in reader:
            if cells == [_END]:
                break
            if cells and cells[-1].endswith(_END):
                raise csv.Error
            cells = [cell.strip(_PADDING) for cell in cells]
            if any(cells):
                if (rows := rows + 1) > max_rows:
                    raise InputError(f"{path}: passes the limit of {max_rows:,} rows. Split it.")
                yield line, cells
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(f"{path}: line {line}: a quote is never closed, or a cell is far too long.") from error


def _find_header(
    path: Path, lines: io.StringIO, required: Sequence[Need], columns: Mapping[str, Sequence[str]]
) -> tuple[int, str, list[str]]:
    needs = [(need,) if isinstance(need, str) else need for need in required]
    nearest: list[str] = []
    missing = [need[0] for need in needs]
    for number, line in enumerate(islice(lines, _MAX_TITLE_LINES), 1):
        for delimiter in _DELIMITERS:
            names = _column_names(_cells(line.lstrip("#"), delimiter), columns)
            absent = [need[0] for need in needs if not any(name in names for name in need)]
            # A title such as "audio for my thesis" is no header, and file names have spaces.
            if not absent and names and (delimiter != " " or len(needs) > 1):
                # numpy.savetxt writes its header as a remark, in whatever form it was given.
                return number, _next_delimiter(lines, delimiter) if line.startswith("#") else delimiter, names
            if any(names) and (not nearest or len(absent) < len(missing)) and delimiter != " ":
                nearest, missing = names, absent
    seen = ", ".join(filter(None, nearest))[:80]
    raise NoHeader(
        f"{path}: no column is named {' or '.join(map(repr, missing))} (found: {seen!r}). "
        f"The header needs {', '.join(need[0] for need in needs)}."
    )


def _next_delimiter(lines: io.StringIO, expected: str) -> str:
    """Return the delimiter of the next row, without moving past it."""
    start = lines.tell()
    row = next((line.strip() for line in lines if line.strip() and not line.startswith("#")), "")
    lines.seek(start)
    return next((mark for mark in (expected, *"\t;|, ") if mark in row), expected)


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return [cell.strip(_PADDING) for cell in next(_reader(iter([line[: 100 * _MAX_COLUMNS]]), delimiter), [])]
    except csv.Error:
        return []


def _column_names(cells: list[str], columns: Mapping[str, Sequence[str]]) -> list[str]:
    names = [_HERTZ.sub(" hz", _UNIT.sub("", cell.lower())) for cell in cells]
    names = ["_".join(name.replace("-", " ").split()) for name in names]
    for name, others in columns.items():
        if name not in names and (other := next((other for other in others if other in names), None)):
            names[names.index(other)] = name
    return names


def _reader(lines: Iterator[str], delimiter: str) -> "Reader":
    if delimiter == " ":
        lines = (" ".join(line.split()) for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _bounded(path: Path, lines: Iterator[str], delimiter: str) -> Iterator[str]:
    """Pass on lines of a sane width, and then a mark, which only a quote that is still open takes into a cell."""
    for line in lines:
        if len(line) > _MAX_COLUMNS and line.count(delimiter) > _MAX_COLUMNS:
            raise InputError(f"{path}: a line has more than {_MAX_COLUMNS:,} cells. Check that it is a table.")
        yield line
    yield _END
