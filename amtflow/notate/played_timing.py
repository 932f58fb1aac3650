"""Finding the bars and beats of notes that were played freely."""

from functools import partial

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.score import Metre
from amtflow.notate.bar_pointer import Path, Weights, follow
from amtflow.notate.fitted import Fitted
from amtflow.notate.hints import Hints
from amtflow.notate.network import log_softmax
from amtflow.notate.onsets import JOINED, ORNAMENT, OUTPUTS, Onsets, onset_features
from amtflow.notate.ticks import QUARTER, bar_ticks, beat_ticks, plain
from amtflow.notate.timeline import Timeline, Timing, extended

_METRES = [Metre(4, 4), Metre(3, 4), Metre(2, 4), Metre(6, 8), Metre(3, 8), Metre(9, 8), Metre(12, 8)]
_CUT_TIME_QUARTER_S = 0.33  # 4/4 that is quicker than this is counted in two
_LOOSE_DOUBT_S = 0.05
WEIGHTS = Weights()


def played_timing(notes: Notes, onsets: Onsets, fitted: Fitted, hints: Hints) -> Timing:
    outputs = np.split(fitted.onsets(onset_features(notes, onsets)), np.cumsum(list(OUTPUTS.values()))[:-1], axis=1)
    beliefs = dict(zip(OUTPUTS, map(log_softmax, outputs), strict=True))
    path, metres = _best_path(onsets.seconds, beliefs, fitted, hints)

    scale = np.array([bar_ticks(metre) / bar_ticks(plain(metre)) for metre in metres])[path.metre]
    ticks, seconds = np.cumsum(path.step * np.r_[scale[0], scale[:-1]]), onsets.seconds[path.onset]
    tick_s = path.tick_s / scale
    changes = [(round(ticks[row]) if row else 0, metres[path.metre[row]]) for row in _runs(path.metre)]
    if not hints.metre and not hints.tempo:
        changes = _with_cut_time(changes, ticks, tick_s)
    end = ticks[-1] + (notes.end_s - seconds[-1]) / tick_s[-1] + QUARTER
    timeline = Timeline.of(changes, end, partial(extended, known=ticks, values=seconds, slopes=tick_s[[0, -1]]))

    before = np.searchsorted(path.onset, np.arange(len(onsets)), side="right") - 1
    placed = np.isin(np.arange(len(onsets)), path.onset)
    joined = (beliefs["kind"][:, JOINED] > beliefs["kind"][:, ORNAMENT]) & (onsets.seconds - seconds[before] < 0.35)
    loose = ~placed & ~joined
    start = np.where(loose, extended(onsets.seconds, seconds, ticks, 1 / tick_s[[0, -1]]), ticks[before])
    doubt = np.where(loose, _LOOSE_DOUBT_S / tick_s[before], 2.0)
    return Timing(timeline, start[onsets.of_note], loose[onsets.of_note], doubt[onsets.of_note])


def _best_path(
    seconds: np.ndarray, beliefs: dict[str, np.ndarray], fitted: Fitted, hints: Hints
) -> tuple[Path, list[Metre]]:
    metres, first_ticks = [hints.metre] if hints.metre else _METRES, None
    if hints.pickup is not None:
        metres = [metre for metre in metres if metre.length > hints.pickup] or metres
        first_ticks = [round(-hints.pickup / m.length * bar_ticks(plain(m))) % bar_ticks(plain(m)) for m in metres]
    beat_s = 60 / hints.tempo if hints.tempo else None
    return follow(
        seconds, beliefs, fitted.steps, metres, beat_s=beat_s, first_ticks=first_ticks, weights=WEIGHTS
    ), metres


def _runs(values: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.diff(values, prepend=-1))


def _with_cut_time(changes: list[tuple[int, Metre]], ticks: np.ndarray, tick_s: np.ndarray) -> list[tuple[int, Metre]]:
    sections = np.split(tick_s, np.searchsorted(ticks, [tick for tick, _ in changes[1:]]))
    return [
        (
            tick,
            Metre(2, 2)
            if metre == Metre(4, 4) and np.median(tempo) * beat_ticks(metre) < _CUT_TIME_QUARTER_S
            else metre,
        )
        for (tick, metre), tempo in zip(changes, sections, strict=True)
    ]
