"""Making many pieces of one sheet: excerpts, other forces, accompaniments, syncopation, swing and odd metres.

The chances here are guesses at how often each thing is met, made wide on purpose.
"""

import numpy as np

from amtflow.core.rhythm.beats import Beats
from amtflow.core.rhythm.ticks import EIGHTH, QUARTER, bar_ticks
from amtflow.core.score import Metre
from amtflow.models.rhythm.shapes import pulse_ticks
from amtflow.simulate.music.accompaniment import CHORD, accompany
from amtflow.simulate.music.labelled import main_shape, metrical
from amtflow.simulate.music.sheets import CHORD_SYMBOL, VOICE, in_order

# What a shape becomes when this many of its bars are joined and their end is cut off.
_ODD_METRES = {
    Metre(4, 4): ((1, Metre(7, 8)), (1, Metre(7, 8)), (1, Metre(3, 4))),
    Metre(2, 4): ((2, Metre(7, 8)),),
    Metre(3, 4): ((2, Metre(5, 4)),),
}
_SHORTEST = 20  # onsets of an excerpt


def arrange(sheet: np.ndarray, rng: np.random.Generator, *, onsets: int) -> np.ndarray:
    """Return at most this many onsets of the sheet, on the staves 0 and 1."""
    sheet = _excerpt(_scored(sheet, rng), rng, onsets)
    if rng.random() < (0.1 if main_shape(sheet) == Metre(3, 4) else 0.04):
        sheet = _in_odd_metre(sheet, rng)
    if main_shape(sheet).compound:
        return sheet
    if rng.random() < 0.08:
        sheet = _syncopated(sheet, rng)
    in_eighths = np.mean(sheet["in_bar"] % EIGHTH > 0) < 0.1 < np.mean(sheet["in_bar"] % QUARTER > 0)
    return _swung(sheet) if in_eighths and main_shape(sheet) == Metre(4, 4) and rng.random() < 0.14 else sheet


def _scored(sheet: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Choose who plays: the tune alone, the piano alone, or both."""
    symbols, tune, piano = (
        sheet[sheet["staff"] == CHORD_SYMBOL],
        sheet[sheet["staff"] == VOICE],
        sheet[sheet["staff"] >= 0],
    )
    if sheet["part"].any():
        return _some_parts(sheet, rng)
    if not len(tune):
        return piano
    tune["staff"] = 0
    if rng.random() < (0.25 if len(piano) else 0.6) or not len(piano) + len(symbols):
        return tune[np.diff(tune["start"], append=np.inf) > 0]
    if not len(piano):
        return in_order(tune, _accompaniment(symbols, rng))
    return piano if rng.random() < 0.5 else in_order(tune, piano)


def _some_parts(sheet: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Keep all the parts, or one or two of them, and of those most often the tune."""
    parts, count = np.unique(sheet["part"]), rng.choice([0, 1, 2], p=[0.45, 0.47, 0.08])
    odds = np.where(parts == 0, 2, 1)
    kept = rng.choice(parts, min(count, len(parts)), replace=False, p=odds / odds.sum())
    return sheet[np.isin(sheet["part"], kept)] if count else sheet


def _excerpt(sheet: np.ndarray, rng: np.random.Generator, onsets: int) -> np.ndarray:
    """Start at the beginning, at a bar line, or after a breath. Much music is short, so some excerpts are."""
    starts, first = np.unique(sheet["start"], return_index=True)
    onsets = int(rng.choice([onsets, rng.uniform(_SHORTEST, onsets)]))
    room, draw = max(len(starts) - 2 * onsets // 3, len(starts) // 2, 1), rng.random()
    gaps = np.diff(starts, prepend=starts[0] - 1)[:room]
    weights = (sheet["in_bar"][first[:room]] == 0) + 1e-9 if draw < 0.65 else gaps.clip(max=4 * QUARTER) ** 4
    begin = 0 if draw < 0.45 else rng.choice(room, p=weights / weights.sum())
    return sheet[first[begin] : np.r_[first, len(sheet)][min(begin + onsets, len(starts))]]


def _accompaniment(symbols: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    shape, start, end = main_shape(symbols), symbols["start"], symbols["start"] + symbols["length"]
    beat, line = pulse_ticks(shape), start[0] - symbols["in_bar"][0]
    ticks = np.arange(line, end[-1] + beat, beat)
    chords = np.rec.fromarrays([start, end, *(symbols[name] for name in ("pitch", "kind", "pitch"))], CHORD).view(
        np.ndarray
    )
    notes = accompany(chords, Beats(ticks, (ticks - line) % bar_ticks(shape) == 0), rng, division=beat // EIGHTH)
    played = symbols[np.searchsorted(start, notes.onset, "right") - 1]
    played["in_bar"] = (played["in_bar"] + notes.onset - played["start"]) % metrical(played)[2]
    played["start"], played["length"], played["pitch"], played["staff"] = notes.onset, notes.duration, notes.pitch, 1
    return played


def _in_odd_metre(sheet: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    shape, line = main_shape(sheet), sheet["start"][0] - sheet["in_bar"][0]
    bar = bar_ticks(shape)
    regular = np.allclose((sheet["start"] - line) % bar, sheet["in_bar"]) and (sheet["count"] == shape.count).all()
    if shape not in _ODD_METRES or not regular:
        return sheet
    bars, odd = _ODD_METRES[shape][rng.integers(len(_ODD_METRES[shape]))]
    whole, kept = bars * bar, bar_ticks(odd)

    def closed_up(ticks: np.ndarray) -> np.ndarray:
        return (ticks - line) // whole * kept + np.minimum((ticks - line) % whole, kept)

    cut = sheet[(sheet["start"] - line) % whole < kept]
    start, end = closed_up(cut["start"]), closed_up(cut["start"] + cut["length"])
    cut["start"], cut["length"], cut["in_bar"] = start, end - start, start % kept
    cut["count"], cut["unit"] = odd.count, odd.unit
    return cut if len(cut) > len(sheet) / 2 else sheet


def _syncopated(sheet: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Let the upper staff come early on some beats of the bar, the same ones throughout."""
    sheet, early = sheet.copy(), rng.choice([EIGHTH, EIGHTH, EIGHTH // 2])
    starts = np.unique(sheet["start"][sheet["staff"] == 0])
    pushed = rng.choice([0.1, 0.85], 24)[(sheet["in_bar"] // QUARTER).astype(int) % 24]
    free = np.isin(sheet["start"], starts[1:][np.diff(starts) > early]) & (sheet["in_bar"] % QUARTER == 0)
    luck = rng.random(len(starts) + 1)[np.searchsorted(starts, sheet["start"])]
    moved = free & (sheet["staff"] == 0) & (luck < pushed)
    sheet["length"] -= early * (
        (sheet["staff"] == 0) & np.isin(sheet["start"] + sheet["length"], sheet["start"][moved])
    )
    sheet["in_bar"] = (sheet["in_bar"] - early * moved) % metrical(sheet)[2]
    sheet["start"] -= early * moved
    sheet["length"] = np.maximum(sheet["length"] + early * moved, early)
    return in_order(sheet)


def _swung(sheet: np.ndarray) -> np.ndarray:
    """Label swing as the triplets that it sounds like. The notate step puts them straight afterwards."""
    sheet = sheet[sheet["in_bar"] % QUARTER != EIGHTH // 2]

    def late(in_bar: np.ndarray) -> np.ndarray:
        return np.where(np.isin(in_bar % QUARTER, (EIGHTH, 3 * QUARTER // 4)), 2 * QUARTER // 3 - in_bar % QUARTER, 0)

    delay = late(sheet["in_bar"])
    sheet["length"] = np.maximum(sheet["length"] + late(sheet["in_bar"] + sheet["length"]) - delay, QUARTER // 3)
    sheet["start"] += delay
    sheet["in_bar"] += delay
    return in_order(sheet)
