"""Music that nobody has played yet: lead sheets, songs and part music, as arrays of SHEET in order of time."""

from pathlib import Path

import numpy as np

from amtflow.core.rhythm.ticks import QUARTER, bar_ticks
from amtflow.core.score import CHORD_KINDS, Metre
from amtflow.core.written.printed import Printed
from amtflow.io.scores.musicxml import read_printed
from amtflow.models.rhythm.shapes import shape_of, written_scale
from amtflow.simulate.music.labelled import LABEL

# A tick_s of 0 leaves the tempo to the player. A chord symbol is one row: its root, and its `kind` in CHORD_KINDS.
# `part` tells the lines of part music apart, from 0 at the top.
SHEET = np.dtype([*LABEL.descr, ("pitch", int), ("part", int), ("velocity", float), ("kind", int)])
VOICE, CHORD_SYMBOL = -1, -2  # staves, beside the piano's 0 and 1
MEZZO = 72  # velocity


def sheet_of(
    start: np.ndarray, length: np.ndarray, pitch: np.ndarray, staff: np.ndarray | int, shape: Metre
) -> np.ndarray:
    """Return notes in one metre, whose first bar starts at tick 0, in the order given."""
    sheet = np.zeros(len(start), SHEET)
    sheet["written"] = sheet["trusted"] = True
    sheet["start"], sheet["length"], sheet["pitch"], sheet["staff"] = start, length, pitch, staff
    sheet["in_bar"], sheet["count"], sheet["unit"] = start % bar_ticks(shape), shape.count, shape.unit
    sheet["velocity"] = MEZZO
    return sheet


def in_order(*sheets: np.ndarray) -> np.ndarray:
    joined = np.concatenate(sheets)
    return joined[np.lexsort((joined["pitch"], joined["start"]))]


def read_sheet(path: Path) -> np.ndarray:
    """Read a lead sheet, a song whose last part is the piano's, or part music such as a chorale."""
    printed = read_printed(path)
    notes, last = printed.notes, printed.notes["part"].max()
    starts = np.array([start for start, _, _ in printed.chords])
    symbols = _placed(printed, starts, np.diff(starts, append=printed.bars[-1].start + printed.bars[-1].length))
    symbols["staff"], symbols["pitch"] = CHORD_SYMBOL, [root for _, root, _ in printed.chords]
    symbols["kind"] = [_kind(name) for *_, name in printed.chords]
    sheet = _placed(printed, notes["start"], notes["length"])
    sheet["pitch"] = notes["pitch"]
    if last > 1 and not notes["staff"].any():
        sheet["part"], sheet["staff"] = notes["part"], 2 * notes["part"] > last
    else:
        sheet["staff"] = np.where((notes["part"] == last) & (last > 0), np.minimum(notes["staff"], 1), VOICE)
    sheet = in_order(sheet, symbols)
    return sheet[sheet["length"] > 0]


def _kind(name: str) -> int:
    """A kind that is not among CHORD_KINDS goes by its first word, as a minor ninth does."""
    kinds = list(CHORD_KINDS)
    return next(kinds.index(each) for each in (name, name.partition("-")[0], "major") if each in kinds)


def _placed(printed: Printed, start: np.ndarray, length: np.ndarray) -> np.ndarray:
    """Turn quarter notes into ticks of each bar's shape. The notes of a bar that does not add up are not trusted."""
    lines, lengths, shifts = np.array([bar[:3] for bar in printed.bars]).T
    shapes = [shape_of(bar.metre) for bar in printed.bars]
    scale = QUARTER / np.array([written_scale(bar.metre) for bar in printed.bars])
    bar = np.searchsorted(lines, start + 1e-3) - 1
    line_ticks = shifts[0] * scale[0] + np.r_[0, np.cumsum(lengths * scale)]
    into = (start - lines[bar]) * scale[bar]
    sheet = sheet_of(np.round(line_ticks[bar] + into, 2), length * scale[bar], np.zeros(len(start)), 0, Metre())
    sheet["in_bar"] = np.round((shifts * scale)[bar] + into, 2)
    sheet["count"], sheet["unit"] = np.array([(shape.count, shape.unit) for shape in shapes])[bar].T
    sheet["trusted"] = ((shifts + lengths) * scale < np.array([bar_ticks(shape) for shape in shapes]) + 0.1)[bar]
    for since, until in printed.fermatas:
        sheet["fermata"] |= (start + length > since) & (np.abs(start + length - until) < 1e-3)
    sheet["tick_s"] = 60 / printed.tempo / scale[bar] if printed.tempo else 0
    return sheet
