"""The best reading of one piece: the search proposes rhythms, the bar network bars each, and the two vote."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.score import Metre
from amtflow.core.ticks import QUARTER, bar_ticks, beat_ticks
from amtflow.notate.beats.bar_evidence import Beliefs, Places, Steps
from amtflow.notate.beats.bar_pointer import BarPointer, Path
from amtflow.notate.beats.barring import Barring, as_searched, best_barring, weigh_cells
from amtflow.notate.beats.cells import CELL
from amtflow.notate.beats.onsets import JOINED, ORNAMENT, Onsets, onset_logs
from amtflow.notate.beats.readings import CELL_VALUES, Reading
from amtflow.notate.beats.shapes import pulse_ticks, shape_of, written_scale
from amtflow.notate.beats.strict_time import clearly_better, in_strict_time, unsure_ticks
from amtflow.notate.fitted import Fitted
from amtflow.notate.hints import TEMPO_RANGE, Hints
from amtflow.notate.layout.hands import is_melody

_RHYTHMS = 6  # that are barred, at most
_ENDING = 6  # onsets, among which the search still holds rivals that more music would have ruled out
_SEARCH_WEIGHT = 0.12  # of a path's score over the root of its onsets, beside the bar network's belief; tuned
_TUNE_LEAN = 0.8  # towards longer note values, which the network underrates in a bare tune; tuned
_OTHER_TEMPO = 0.25  # octaves; a reading by the clock replaces only the free ones that are nearer its tempo
_CLOSE = 1.5  # a reading whose merit is within this of the best is offered
_CUT_TIME_QUARTER_S = 0.33  # 4/4 that is quicker than this is counted in two
_LONE_TEMPO = 120  # for a single chord, which has no rhythm to go by: MIDI's default
_SPREAD_CHORD_S = 0.35  # the longest that a rolled chord takes


@dataclass(frozen=True, eq=False)
class Barred:
    """A piece in written ticks from its first bar line. The first three have an entry for each placed onset."""

    onset: np.ndarray
    ticks: np.ndarray
    tick_s: np.ndarray
    metres: list[tuple[int, Metre]]  # each with the tick from which it holds
    joined: np.ndarray  # for every onset: whether it belongs to the chord before it, if it has no place of its own
    alternatives: tuple[str, ...]


class _Candidate(NamedTuple):
    merit: float
    path: Path
    barring: Barring


def read_bars(notes: Notes, onsets: Onsets, fitted: Fitted, hints: Hints) -> Barred:
    if len(onsets) == 1:
        hints = replace(hints, tempo=hints.tempo or _LONE_TEMPO, metre=hints.metre or Metre(), pickup=hints.pickup or 0)
    logs = onset_logs(notes, onsets, fitted.onsets)
    beliefs, steps, lean = Beliefs(logs), Steps(fitted.steps), _TUNE_LEAN * is_melody(notes)
    shapes, paths = _search(onsets, beliefs, steps, hints)
    known = shapes[0] in CELL_VALUES

    def barred(path: Path) -> Barring | None:
        if not known:
            return None
        logits, unsure = _weighed(path, notes, onsets, logs, fitted), unsure_ticks(path, onsets.seconds)
        return best_barring(path, logits, unsure, hints, lean=lean)

    found = [(path, barred(path) or as_searched(shapes[path.metre[0]])) for path in _distinct(paths)]
    if known and hints.metre and not hints.tempo:
        # Held to one metre, the search may settle on half or twice the tempo. In another it may find the right one.
        _, others = _search(onsets, beliefs, steps, replace(hints, metre=None, pickup=None))
        found += [(path, barring) for path in _distinct(others) if (barring := barred(path))]
    candidates = [
        _Candidate(_SEARCH_WEIGHT * path.score / np.sqrt(len(onsets)) + barring.belief, path, barring)
        for path, barring in found
    ]
    best = max(candidates, key=lambda candidate: candidate.merit)
    ticks, tick_s, metres = _written(best.path, best.barring.spans, hints)
    joined = _joined(best.path, notes, onsets, logs)
    return Barred(best.path.onset, ticks, tick_s, metres, joined, _alternatives(best, candidates, hints))


def _search(onsets: Onsets, beliefs: Beliefs, steps: Steps, hints: Hints) -> tuple[list[Metre], list[Path]]:
    metres = [hints.metre] if hints.metre else [shape for shape in CELL_VALUES if shape.unit == 4 or not hints.swing]
    first_ticks = None
    if hints.pickup is not None:
        metres = [metre for metre in metres if metre.length > hints.pickup] or metres
        first_ticks = [round(-hints.pickup * QUARTER / written_scale(m)) % bar_ticks(shape_of(m)) for m in metres]
    shapes, pulse_s = [shape_of(metre) for metre in metres], None
    if hints.tempo:
        pulse_s = 60 / hints.tempo * written_scale(metres[0]) * pulse_ticks(shapes[0]) / beat_ticks(metres[0])
    paths = BarPointer(onsets.seconds, beliefs, Places(shapes), steps, pulse_s).paths(first_ticks)
    tick_s = pulse_s / pulse_ticks(shapes[0]) if pulse_s and hints.metre else None
    shape, anchored = shapes[paths[0].metre[0]], hints.pickup is not None
    strict = in_strict_time(paths[0], shape, onsets.seconds, beliefs, tick_s, anchored=anchored)
    if strict and not clearly_better(strict, paths[0], onsets.seconds):
        return shapes, [paths[0], strict, *paths[1:]]
    if strict:
        octaves = np.log2([np.median(path.tick_s) / np.median(strict.tick_s) for path in paths])
        paths = [strict, *(path for path, off in zip(paths, octaves, strict=True) if abs(off) > _OTHER_TEMPO)]
    return shapes, paths


def _distinct(paths: list[Path]) -> list[Path]:
    """Of paths that differ only in their bar lines or their last steps, keep the first."""
    settled = max(paths[0].onset[-1] - _ENDING, paths[0].onset[-1] // 2)
    rhythms = {(p.ticks[p.onset <= settled] - p.ticks[0] // CELL * CELL).tobytes(): p for p in reversed(paths)}
    return sorted(rhythms.values(), key=lambda path: -path.score)[:_RHYTHMS]


def _before(path: Path, onsets: Onsets) -> np.ndarray:
    return np.searchsorted(path.onset, np.arange(len(onsets)), side="right") - 1


def _joined(path: Path, notes: Notes, onsets: Onsets, logs: dict[str, np.ndarray]) -> np.ndarray:
    since_s = onsets.seconds - onsets.seconds[path.onset[_before(path, onsets)]]
    held = onsets.greatest(notes.duration) > _SPREAD_CHORD_S  # an ornament is let go at once
    chordal = held | (logs["kind"][:, JOINED] > logs["kind"][:, ORNAMENT])
    return (since_s == 0) | (chordal & (since_s < _SPREAD_CHORD_S))


def _weighed(path: Path, notes: Notes, onsets: Onsets, logs: dict[str, np.ndarray], fitted: Fitted) -> np.ndarray:
    placed = _joined(path, notes, onsets, logs)[onsets.of_note]
    ticks = path.ticks[_before(path, onsets)][onsets.of_note]
    return weigh_cells(path, onsets.seconds[path.onset], notes[placed], ticks[placed], fitted.bars)


def _written(
    path: Path, spans: list[tuple[int, Reading]], hints: Hints
) -> tuple[np.ndarray, np.ndarray, list[tuple[int, Metre]]]:
    """Return the written ticks of the path's onsets, the seconds of a tick at each, and the metres."""
    ticks, tick_s = np.zeros((2, len(path.ticks)))
    metres: list[tuple[int, Metre]] = []
    line = 0
    for (cell, reading), end in zip(spans, [*(cell for cell, _ in spans[1:]), None], strict=True):
        rows = path.ticks >= CELL * cell
        metre = hints.metre or _signature(reading, np.median(path.tick_s[rows]), hints)
        scale, bar = reading.value / CELL * bar_ticks(metre) / bar_ticks(reading.shape), bar_ticks(metre)
        origin = CELL * cell * scale
        if not metres:
            first = (path.ticks[0] + CELL * reading.phase) * scale if hints.pickup is None else -hints.pickup * QUARTER
            origin = path.ticks[0] * scale - round(first) % bar
        ticks[rows], tick_s[rows] = line + path.ticks[rows] * scale - origin, path.tick_s[rows] / scale
        metres.append((line, metre))
        if end is not None:
            whole, left = divmod(round(CELL * end * scale - origin), bar)
            unit = bar if hints.metre else beat_ticks(metre)
            left, line = -(-left // unit) * unit, line + whole * bar
            if left % bar:
                metres.append((line, Metre(metre.count * left // bar, metre.unit)))
            line += left
    return ticks, tick_s, metres


def _signature(reading: Reading, tick_s: float, hints: Hints) -> Metre:
    quick = tick_s * CELL / reading.value * QUARTER < _CUT_TIME_QUARTER_S
    return Metre(2, 2) if reading.shape == Metre(4, 4) and quick and not hints.tempo else reading.shape


def _alternatives(best: _Candidate, candidates: list[_Candidate], hints: Hints) -> tuple[str, ...]:
    """Return the hints that select the next reading, if it is close."""
    offers = [(each.merit, each.path, each.barring.spans[0][1]) for each in candidates]
    offers += [(c.merit - c.barring.lead, c.path, c.barring.rival) for c in candidates if c.barring.rival]
    metre, tempo, pickup = _describe(best.path, best.barring.spans[0][1], hints)
    for merit, path, reading in sorted(offers, key=lambda offer: -offer[0]):
        other = _describe(path, reading, hints)
        if merit > best.merit - _CLOSE and (other[::2] != (metre, pickup) or not 0.8 < other[1] / tempo < 1.25):
            return ("notate.metre={} notate.tempo={} notate.pickup={:.4g}".format(*other),)
    return ()


def _describe(path: Path, reading: Reading, hints: Hints) -> tuple[Metre, int, float]:
    ticks, tick_s, [(_, metre)] = _written(path, [(0, reading)], hints)
    tempo = np.clip(60 / np.median(tick_s) / beat_ticks(metre), *TEMPO_RANGE)
    return metre, round(tempo), -ticks[0] % bar_ticks(metre) / QUARTER
