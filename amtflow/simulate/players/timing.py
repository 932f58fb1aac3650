"""Simulated players, from a sequencer to a romantic. Every trait is drawn afresh for each piece, from a wide range."""

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.rhythm.ticks import QUARTER, bar_ticks
from amtflow.models.rhythm.shapes import pulse_ticks
from amtflow.simulate.music.labelled import LABEL, Labelled, main_shape, metrical

_STEP = QUARTER // 4  # ticks between the points of the tempo curve
_BEAT_S = 0.22, 1.45  # the quickest and slowest beat of a piece that states no tempo


def play(
    sheet: np.ndarray, rng: np.random.Generator, *, freedom: float, slow: float = 0.15, gap_s: float = 0.48
) -> Labelled:
    """`freedom` is the chance of rubato, and `slow` that of playing well under the tempo, as in practice.

    If the sheet states no tempo, the notes of its tune come about `gap_s` apart.
    """
    start, free = sheet["start"], rng.random() < freedom
    ticks = np.arange(start[0] - sheet["in_bar"][0], (start + sheet["length"]).max() + 2 * _STEP, _STEP)
    tick_s = _tempo(sheet, rng, slow, gap_s) * np.exp(_sway(len(ticks), rng, free=free) + _slowing(len(ticks), rng))
    lingering = _lingering(ticks, sheet, rng) if free else 1
    clock = 1 + np.cumsum(np.r_[0, (_STEP * tick_s * lingering)[:-1]])
    starts, chord = np.unique(start, return_inverse=True)
    level, beat, bar, _ = metrical(sheet)

    # Each player has habits within the beat, such as a lazy dot or a lighter swing.
    habit = rng.normal(0, rng.uniform(0, 1.6), beat.max()) * (np.arange(beat.max()) > 0)
    onset = np.interp(start + habit[(sheet["in_bar"] % beat).astype(int)], ticks, clock)
    gaps = np.diff(np.interp(starts, ticks, clock), prepend=-np.inf, append=np.inf)
    room = np.minimum(np.minimum(gaps[:-1], gaps[1:]) / 0.12, 1)[chord]
    care = rng.choice([0.1, 1, 1.5], p=[0.08, 0.77, 0.15])
    onset += care * room * rng.normal(0, rng.uniform(0.003, 0.022), len(starts))[chord]
    onset += care * room * rng.normal(0, rng.uniform(0.002, 0.016), len(start))
    rolled = rng.random(len(starts)) < rng.choice([0, 0.01, 0.06])
    onset += (rolled[chord] & (gaps[1:][chord] > 0.35)) * (np.arange(len(start)) - np.searchsorted(start, start)) * 0.03

    held = np.interp(start + sheet["length"], ticks, clock) - np.interp(start, ticks, clock)
    held *= rng.choice([rng.uniform(0.6, 1.05), rng.uniform(0.88, 1)]) * np.exp(
        rng.normal(0, rng.uniform(0.01, 0.2), len(start))
    ).clip(max=1.2)
    if rng.random() < 0.15:
        held = np.minimum(held, rng.uniform(0.1, 1.2))
    stress = rng.choice([0, rng.uniform(0, 6)]) * ((level >= bar) * 1.0 + (level >= beat) * rng.random())
    velocity = sheet["velocity"] - rng.uniform(0, 12) * sheet["staff"] + stress
    velocity += rng.normal(0, rng.uniform(2, 9), len(start))

    labels = sheet[list(LABEL.names or ())].astype(LABEL)
    labels["tick_s"] = np.interp(start, ticks, tick_s)
    pedal = _pedal(sheet, onset, level >= beat, rng) if rng.random() < 0.25 else ()
    notes = Notes.of(onset, onset + held, sheet["pitch"], velocity=velocity, pedal=pedal)
    return Labelled(notes, labels[np.lexsort((sheet["pitch"], onset))])


def _tempo(sheet: np.ndarray, rng: np.random.Generator, slow: float, gap_s: float) -> float:
    """Return seconds a tick: near the stated tempo, or else by `gap_s`; or well under either."""
    slower = rng.choice([1, rng.uniform(1.3, 1.8)], p=[1 - slow, slow])
    if stated := np.median(sheet["tick_s"]):
        return float(stated * np.exp(rng.normal(-0.04, 0.13)) * slower)
    tune = np.unique(sheet["start"][(sheet["staff"] == sheet["staff"].min()) & (sheet["part"] == sheet["part"].min())])
    gap = np.diff(tune).clip(max=4 * QUARTER).mean() if len(tune) > 1 else QUARTER
    beat = pulse_ticks(main_shape(sheet))
    return float(np.clip(gap_s * slower * np.exp(rng.normal(0, 0.23)) / gap * beat, *_BEAT_S) / beat)


def _sway(count: int, rng: np.random.Generator, *, free: bool) -> np.ndarray:
    """Return the log of the tempo's slow and quick wandering."""
    sizes = rng.uniform(0.03, 0.14, 2) if free else rng.uniform(0, (0.05, 0.025))
    points = np.arange(count)
    return sum(
        (
            np.interp(points, points[::every], rng.normal(0, size, len(points[::every])))
            for size, every in zip(sizes, (rng.integers(24, 96), rng.integers(3, 12)), strict=True)
        ),
        np.zeros(count),
    )


def _slowing(count: int, rng: np.random.Generator) -> np.ndarray:
    """Return the log of a ritardando into the end, of another on the way, and of a drift throughout; each at random."""
    points = np.arange(count)
    total = points / count * rng.normal(0, 0.15) * (rng.random() < 0.3)
    for end, chance in ((count, 0.3), (rng.integers(count), 0.15)):
        if rng.random() < chance:
            total += rng.uniform(0.1, 0.6) * (1 + (points - end) / rng.uniform(12, 48)).clip(0) ** 1.5 * (points < end)
    return total


def _lingering(ticks: np.ndarray, sheet: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return the factors by which a player slows down into some bar lines, and waits on a few long notes."""
    bar = bar_ticks(main_shape(sheet))
    number, into = np.divmod((ticks - ticks[0]) / bar, 1)
    depth = rng.exponential(rng.uniform(0, 0.3), int(number[-1]) + 1) * (rng.random(int(number[-1]) + 1) < 0.35)
    starts = np.unique(sheet["start"])
    waits = np.r_[(np.diff(starts) >= bar / 2) & (rng.random(len(starts) - 1) < 0.08), False]
    return (1 + depth[number.astype(int)] * into**2) * (1 + 0.5 * waits[np.searchsorted(starts, ticks, "right") - 1])


def _pedal(sheet: np.ndarray, onset: np.ndarray, on_beat: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Change the pedal at most of the bass notes that are new and fall on a beat."""
    lowest = np.diff(sheet["start"], prepend=-1) > 0
    bass = np.flatnonzero(lowest & on_beat & (sheet["pitch"] < min(np.median(sheet["pitch"][lowest]) + 1, 58)))
    changes = onset[bass[(np.diff(sheet["pitch"][bass] % 12, prepend=-1) != 0) & (rng.random(len(bass)) < 0.85)]]
    presses = np.c_[changes[:-1] + rng.uniform(0.08, 0.25), changes[1:] + rng.normal(0.02, 0.03, len(changes[1:]))]
    return presses[presses[:, 1] > presses[:, 0]]
