"""Music that nobody has played yet: pop arrangements, lead sheets and songs, as arrays of SHEET in order of time."""

from pathlib import Path

import numpy as np

from amtflow.core.errors import InputError
from amtflow.core.score import Metre
from amtflow.core.ticks import EIGHTH, QUARTER, bar_ticks
from amtflow.dsp.sequences import sticky_path
from amtflow.factory.notation.labels import LABEL
from amtflow.factory.notation.printed import Printed, read_printed
from amtflow.io.midi.events import NOTE_OFF, NOTE_ON, read_events
from amtflow.io.midi.grid import read_grid
from amtflow.notate.beats.shapes import pulse_ticks, shape_of, written_scale

# A tick_s of 0 leaves the tempo to the player. A chord symbol is one row: its root, with its third and fifth.
SHEET = np.dtype([*LABEL.descr, ("pitch", int), ("velocity", float), ("third", int), ("fifth", int)])
VOICE, CHORD_SYMBOL = -1, -2  # staves, beside the piano's 0 and 1
MEZZO = 72  # velocity

# The steps in ticks on which an arranger's notes may lie, each with the ticks that it must be nearer than the first.
_GRIDS = {12: 0.0, 16: 2.0, 8: 2.5, 6: 3.5}
_CHANGE_CHANCES = 0.9, 0.45, 0.08, 0.02  # of a new chord on a bar line, in mid-bar, on another beat and off the beat
_STATED_BONUS = 0.02  # a bar, in log probability: enough to settle a tie for the file's own bar lines
_ODD_BAR_COST = 8.0  # so that the bar lines move only after some four bars have spoken for it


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


def read_arrangement(path: Path) -> np.ndarray:
    """Read the first channel of a MIDI file in one metre and tempo, barred by the chord labels on its second."""
    events, grid = read_events(path), read_grid(path)
    struck: dict[int, tuple[int, int]] = {}
    rows, changes = [], []
    for tick, status, pitch, velocity, _ in (event for track in events.tracks for event in track):
        if status == NOTE_ON + 1 and velocity:
            changes.append(tick)
        elif status in (NOTE_ON, NOTE_OFF):
            if pitch in struck:
                rows.append((*struck.pop(pitch), tick, pitch))
            if status == NOTE_ON and velocity:
                struck[pitch] = tick, velocity
    if not rows:
        raise InputError(f"{path}: has no notes on its first channel. Take it out of the folder.")
    onset, velocities, offset, pitches = np.array(rows).T
    metre = grid.metres[0][1] if grid.metres else Metre()
    scale = QUARTER / written_scale(metre) / events.ticks_per_beat
    steps = np.array(list(_GRIDS))
    snapped = np.rint(scale * onset[:, None] / steps) * steps
    start = snapped[np.arange(len(rows)), (np.abs(snapped - scale * onset[:, None]) + list(_GRIDS.values())).argmin(1)]
    sheet = sheet_of(start, np.maximum(scale * (offset - onset), 2), pitches, pitches < 60, shape_of(metre))
    sheet["velocity"] = velocities
    if changes:
        sheet["in_bar"] = _barred_by_chords(start, scale * np.array(changes), shape_of(metre))
    sheet["tick_s"] = grid.seconds[-1] / grid.positions[-1] * written_scale(metre) / QUARTER
    return in_order(sheet)


def _barred_by_chords(start: np.ndarray, changes: np.ndarray, shape: Metre) -> np.ndarray:
    """Return the ticks from the last bar line to each start.

    POP909-CL states neither pickups nor odd bars, so in many of its files the chords change off the stated bar lines.
    """
    bar = bar_ticks(shape)
    places = np.arange(0, bar, EIGHTH)
    middle = (2 * places == bar) & (shape.count % 2 == 0)
    chance = np.select([places == 0, middle, places % pulse_ticks(shape) == 0], _CHANGE_CHANCES[:3], _CHANGE_CHANCES[3])
    changed = np.isin(np.arange((start.max() // bar + 1) * len(places)), np.rint(changes / EIGHTH))
    shifted = np.array([np.roll(chance, shift) for shift in range(len(places))])
    scores = np.log(np.where(changed.reshape(-1, 1, len(places)), shifted, 1 - shifted)).sum(axis=2)
    scores[:, 0] += _STATED_BONUS
    return (start - EIGHTH * sticky_path(scores, _ODD_BAR_COST)[(start // bar).astype(int)]) % bar


def read_song(path: Path) -> np.ndarray:
    """Read a lead sheet, or a song whose last part is the piano's."""
    printed = read_printed(path)
    notes, last = printed.notes, printed.notes["part"].max()
    staff = np.where((notes["part"] == last) & (last > 0), np.minimum(notes["staff"], 1), VOICE)
    starts = np.array([start for start, _, _ in printed.chords])
    symbols = _placed(printed, starts, np.diff(starts, append=printed.bars[-1].start + printed.bars[-1].length))
    symbols["staff"], symbols["pitch"] = CHORD_SYMBOL, [root for _, root, _ in printed.chords]
    symbols["third"] = [3 if "minor" in kind or "diminished" in kind else 4 for *_, kind in printed.chords]
    symbols["fifth"] = [7 - ("diminished" in kind) + ("augmented" in kind) for *_, kind in printed.chords]
    sheet = _placed(printed, notes["start"], notes["length"])
    sheet["staff"], sheet["pitch"] = staff, notes["pitch"]
    sheet = in_order(sheet, symbols)
    return sheet[sheet["length"] > 0]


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
    sheet["tick_s"] = 60 / printed.tempo / scale[bar] if printed.tempo else 0
    return sheet
