"""Made-up songs and dances, as plain as a beginner's pieces and in metres that the sources lack."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from amtflow.core.rhythm.ticks import QUARTER, bar_ticks
from amtflow.core.score import Metre
from amtflow.models.rhythm.shapes import pulse_ticks
from amtflow.simulate.music.sheets import in_order, sheet_of

T = TypeVar("T")

_METRES = {Metre(4, 4): 48, Metre(3, 4): 23, Metre(2, 4): 13, Metre(6, 8): 14, Metre(9, 8): 1, Metre(12, 8): 1}
_METRES |= {Metre(5, 4): 8, Metre(7, 8): 8}
# How the odd bars may be grouped, in ticks.
_GROUPS = {240: ((144, 96), (144, 96), (96, 144), (72, 72, 48, 48)), 168: ((48, 48, 72), (48, 48, 72), (72, 48, 48))}
# Rhythms in ticks with their weights, for stretches of one to three beats.
_CELLS = {
    48: {(48,): 50, (24, 24): 30, (36, 12): 6, (24, 12, 12): 4, (12, 12, 24): 1, (12,) * 4: 4, (16,) * 3: 1},
    72: {(72,): 20, (48, 24): 35, (24,) * 3: 30, (36, 12, 24): 8, (24, 24, 12, 12): 3, (24, 12, 12, 24): 2},
    96: {(96,): 50, (72, 24): 40, (24, 48, 24): 7},
}
MAJOR, MINOR = np.array([0, 2, 4, 5, 7, 9, 11]), np.array([0, 2, 3, 5, 7, 8, 11])
_ROOTS = {0: 35, 4: 28, 3: 18, 5: 8, 1: 9, 2: 2}
_FIRST_PIECES = 0.25  # the share that hardly divide a beat
_Row = tuple[int, int, int, int]  # start, length, scale step and staff


def draw(weights: Mapping[T, float], rng: np.random.Generator) -> T:
    chances = np.cumsum(list(weights.values()))
    return list(weights)[np.searchsorted(chances, rng.uniform(0, chances[-1]))]


def made_up_tune(rng: np.random.Generator) -> np.ndarray:
    """Return four-bar phrases that repeat one another, alone or over a plain accompaniment."""
    metre = draw(_METRES, rng)
    bar, beat = bar_ticks(metre), pulse_ticks(metre)
    cells = {span: {c: w * rng.gamma(0.7) + 1e-9 for c, w in options.items()} for span, options in _CELLS.items()}
    if rng.random() < _FIRST_PIECES and beat == QUARTER:
        cells[QUARTER] = {cell: weight * (1 if len(cell) == 1 else 0.03) for cell, weight in _CELLS[QUARTER].items()}
    upbeat = rng.choice([24] if metre.compound else [48, 48, 24]) * (rng.random() < 0.35)
    groups = _GROUPS[bar][rng.integers(len(_GROUPS[bar]))] if bar in _GROUPS else (bar,)
    phrases = [_phrase(metre, groups, cells, upbeat, rng) for _ in range(3)]
    style = rng.choice(
        ["alone", "held", "oom-pah", "broken"], p=[0.1, 0.2, 0.4, 0.3] if groups[1:] else [0.4, 0.2, 0.2, 0.2]
    )
    rows: list[_Row] = []
    for index in range(rng.integers(2, 6)):
        melody, roots = phrases[rng.integers(min(index + 1, 3))]
        line = (1 + 4 * index) * bar
        rows += [(line + start, length, step, 0) for start, length, step, _ in melody]
        for at, root in enumerate(roots):
            for into, span in zip(np.cumsum([0, *groups[:-1]]).tolist(), groups, strict=True):
                bass = root if into == 0 else root + 4
                rows += _accompany(style, line + at * bar + into, bass, span, 24 if groups[1:] and span < 96 else beat)

    start, length, step, staff = np.array(sorted(rows)).T
    pitch = rng.integers(57, 70) + 12 * (step // 7) + (MAJOR if rng.random() < 0.7 else MINOR)[step % 7]
    return in_order(sheet_of(start, length, pitch, staff, metre))


def _phrase(
    metre: Metre, groups: tuple[int, ...], cells: dict[int, dict], upbeat: int, rng: np.random.Generator
) -> tuple[list[_Row], list[int]]:
    """Return a melody that favours the chord's notes on strong beats and comes to rest, and each bar's root."""
    bar, beat = bar_ticks(metre), pulse_ticks(metre)
    roots = [
        0 if rng.random() < 0.7 else draw(_ROOTS, rng),
        draw(_ROOTS, rng),
        draw(_ROOTS, rng),
        rng.choice([0, 4]),
    ]

    def rhythm(rests: bool) -> list[int]:
        lengths: list[int] = []
        while left := bar - sum(lengths):
            if rests and (left <= 2 * beat or rng.random() < 0.4):
                return [*lengths, left]
            in_group = next(end for end in np.cumsum(groups) if end > sum(lengths)) - sum(lengths)
            long = not metre.compound and in_group >= 96 and sum(lengths) % 96 == 0 and rng.random() < 0.22
            lengths += draw(cells[96 if long else 72 if in_group == 72 else beat], rng)
        return lengths

    bars = [rhythm(False), rhythm(rng.random() < 0.45), rhythm(False), rhythm(True)]
    bars[2] = bars[0] if rng.random() < 0.5 else bars[2]
    bars[3][-1] = max(bars[3][-1] - upbeat, 0)
    lengths = [upbeat] * bool(upbeat) + [length for each in bars for length in each if length]
    steps, step, rows = np.arange(-3, 11), rng.choice([0, 2, 4]), []
    for start, length in zip(np.cumsum([-upbeat, *lengths[:-1]]).tolist(), lengths, strict=True):
        in_chord = np.isin((steps - roots[start // bar]) % 7, (0, 2, 4))
        pull = 8 if start % bar == 0 or length > beat else 2 if start % beat == 0 else 1
        chances = np.array([0.55, 1, 0.35, 0.15, 0.06, 0.03, 0.005])[np.abs(steps - step).clip(max=6)] * pull**in_chord
        step = draw(dict(zip(steps.tolist(), chances, strict=True)), rng)
        rows.append((start, length, step, 0))
    for first, again, size in ((0, 2, 2), (0, 1, 1)):
        if rng.random() < 0.2:
            motif = [row for row in rows if first * bar <= row[0] < (first + size) * bar]
            rows = [row for row in rows if not again * bar <= row[0] < min((again + size) * bar, 3 * bar)]
            rows += [(s + again * bar, n, p, 0) for s, n, p, _ in motif if s + again * bar < 3 * bar]
            roots[again] = roots[first]
    return rows, roots


def _accompany(style: str, line: int, root: int, bar: int, beat: int) -> list[_Row]:
    bass = root - 14
    if style == "held":
        return [(line, bar, bass + above, 1) for above in (0, 4)]
    if style == "oom-pah":
        chords = [(line + at, beat, bass + above, 1) for at in range(beat, bar, beat) for above in (2, 4)]
        return [(line, beat, bass, 1), *chords]
    figure = (0, 4, 2) if beat == 72 else (0, 4, 2, 4, 2, 4) if bar == 144 else (0, 4, 2, 4)
    return [(line + 24 * at, 24, bass + figure[at % len(figure)], 1) for at in range(bar // 24) if style == "broken"]


def made_up_riff(rng: np.random.Generator) -> np.ndarray:
    """Return a line whose notes fall anywhere among the eighths or sixteenths, in a figure or at random."""
    metre, unit = draw({Metre(4, 4): 85, Metre(3, 4): 15}, rng), rng.choice([12, 12, 24])
    slots = bar_ticks(metre) // unit * rng.choice([1, 1, 2, 16])
    lengths = rng.choice([1, 2, 3, 4, 6], slots, p=rng.dirichlet([1, 2, 2, 1.5, 1]))
    figure = np.cumsum([rng.choice([0, 0, 0, 1, 2]), *lengths])
    figure = figure[figure < slots]
    start = (figure + slots * np.arange(16 * bar_ticks(metre) // unit // slots)[:, None]).ravel() * unit
    step = np.resize(rng.integers(-3, 8, len(figure) * rng.choice([1, 2, 5])), len(start))
    pitch = rng.integers(45, 72) + 12 * (step // 7) + MAJOR[step % 7]
    sheet = sheet_of(start, np.diff(start, append=start[-1] + QUARTER), pitch, 0, metre)
    sheet["tick_s"] = 60 / rng.uniform(70, 125) / QUARTER * (12 / unit) ** 0.4
    return sheet
