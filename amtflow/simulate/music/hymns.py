"""Made-up hymns. A chord falls on nearly every beat, so only the lines and their cadences show the bars."""

import numpy as np

from amtflow.core.rhythm.ticks import EIGHTH, QUARTER
from amtflow.core.score import Metre
from amtflow.simulate.music.sheets import in_order, sheet_of
from amtflow.simulate.music.tunes import MAJOR, MINOR, draw

# The beats of each syllable of a line, by the beats in a bar and whether the lines begin on an upbeat.
_LINES = {
    (4, True): {(1,) * 8: 50, (1,) * 5 + (3,): 28, (1,) * 5 + (2, 1): 17, (1,) * 7 + (2, 3): 5},
    (4, False): {(1,) * 6 + (2,): 50, (1,) * 4 + (2, 2): 22, (1,) * 8: 8, (1,) * 8 + (2, 2, 4): 8, (1,) * 4 + (4,): 12},
    (3, True): {(1, 2) * 4: 35, (1, 2, 1, 2, 1, 5): 20, (1,) * 10 + (2,): 30, (1, 2, 1, 1, 1, 1, 2, 1, 2): 15},
    (3, False): {(2, 1) * 3 + (3,): 40, (1,) * 9 + (3,): 30, (1, 1, 1, 2, 1, 2, 1, 3): 30},
}
# Scale steps of the roots that may follow each root, and of those that close a line.
_NEXT = {
    0: (3, 4, 4, 5, 1, 0),
    1: (4, 4, 6, 0),
    2: (5, 3),
    3: (4, 0, 0, 1, 6),
    4: (0, 0, 0, 5, 2),
    5: (1, 3, 4, 2),
    6: (0,),
}
_CADENCES = {(1, 4, 0): 25, (3, 4, 0): 12, (0, 4, 0): 20, (4, 4, 0): 10, (3, 0, 4): 12, (5, 1, 4): 12, (3, 6, 2): 9}
_CENTRES = np.array([-10, -3, 1, 5])  # of the four voices, in scale steps from the key note
_BEATS_A_MINUTE = 48, 125


def made_up_hymn(rng: np.random.Generator) -> np.ndarray:
    count, upbeat = 4 if rng.random() < 0.8 else 3, bool(rng.random() < 0.5)
    verse = [draw(_LINES[count, upbeat], rng) for _ in range(2)]
    lines = [
        _line(verse[index % 2] if rng.random() < 0.75 else draw(_LINES[count, upbeat], rng), rng) for index in range(6)
    ]
    lines = lines[:2] * int(rng.random() < 0.5) + lines
    beats, steps = (np.concatenate(column) for column in zip(*lines, strict=True))
    start = QUARTER * (np.cumsum(beats) - beats + upbeat * (count - 1))
    closing = np.isin(np.arange(len(beats)), np.cumsum([len(line) for line, _ in lines]) - 1)
    strong = start % (QUARTER * (2 if count == 4 else 3)) == 0
    moving, rows = rng.choice([0.03, 0.25, 0.5]), []
    for voice in range(4):
        ornate = moving * (0.3 if voice == 3 else 1)
        rows += [
            (*row, 3 - voice) for row in _voice(start, QUARTER * beats, steps[:, voice], strong, closing, ornate, rng)
        ]
    ends = (start + QUARTER * beats)[closing]
    start, length, step, part = np.array(rows).T
    pitch = rng.integers(60, 69) + 12 * (step // 7) + (MAJOR if rng.random() < 0.65 else MINOR)[step % 7]
    first = np.unique(np.c_[start, pitch], axis=0, return_index=True)[1]  # voices in unison strike one key
    sheet = sheet_of(start, length, pitch, part > 1, Metre(count, 4))
    sheet["part"], sheet["fermata"] = part, np.isin(start + length, ends)
    sheet["tick_s"] = 60 / rng.uniform(*_BEATS_A_MINUTE) / QUARTER
    return in_order(sheet[first])


def _line(beats: tuple[int, ...], rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return the beats of each chord, and its scale step in each voice from the bass up."""
    cadence = draw(_CADENCES, rng)
    after = int(beats[-2:] == (2, 1))  # a weak ending stays on its chord
    roots = [int(rng.choice([0, 0, 0, 4, 5]))]
    while len(roots) < len(beats) - len(cadence):
        roots.append(int(rng.choice(_NEXT[roots[-1]])))
    roots = [*roots[: len(roots) - after], *cadence, *cadence[-1:] * after]
    chords, last, reach = [], _CENTRES + rng.integers(-2, 3, 4), np.arange(-16, 12)[:, None]
    for index, root in enumerate(roots):
        allowed = np.isin((reach - root) % 7, (0, 2, 4)).repeat(4, axis=1)
        inverted = index < len(roots) - 2 and rng.random() < 0.35
        allowed[:, :1] = (reach - root) % 7 == 2 * inverted
        cost = (
            np.abs(np.abs(reach - last) - [1, 0, 0, 0.8]) + 0.4 * np.abs(reach - _CENTRES) + rng.random(allowed.shape)
        )
        chords.append(last := reach[np.where(allowed, cost, np.inf).argmin(axis=0), 0])
    return np.array(beats), np.array(chords)


def _voice(
    start: np.ndarray,
    length: np.ndarray,
    step: np.ndarray,
    strong: np.ndarray,
    closing: np.ndarray,
    ornate: float,
    rng: np.random.Generator,
) -> list[tuple[int, int, int]]:
    """Return (start, length, step), with passing notes, and with suspensions into strong beats."""
    rows: list[tuple[int, int, int]] = []
    for index, (at, held, now) in enumerate(zip(start.tolist(), length.tolist(), step.tolist(), strict=True)):
        leap, part = int(step[min(index + 1, len(step) - 1)]) - now, EIGHTH if held == QUARTER else held - QUARTER
        if closing[index] or rng.random() > ornate * (1.8 if abs(leap) == 2 else 0.5):
            rows.append((at, held, now))
        elif strong[index] and rows and rows[-1][2] == now + 1:
            before = rows.pop()
            rows += [(before[0], before[1] + part, now + 1), (at + part, held - part, now)]
        else:
            rows += [(at, part, now), (at + part, held - part, now + (int(np.sign(leap)) if abs(leap) > 1 else -1))]
    return rows
