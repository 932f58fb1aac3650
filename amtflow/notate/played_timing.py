"""Finding the bars and beats of notes that were played freely."""

from functools import partial

import numpy as np

from amtflow.core.logistic import log_softmax
from amtflow.core.notes import Notes
from amtflow.core.score import Metre
from amtflow.notate.bar_choice import merit
from amtflow.notate.bar_evidence import Beliefs, Places, Steps
from amtflow.notate.bar_pointer import BarPointer, Path
from amtflow.notate.fitted import Fitted
from amtflow.notate.hints import Hints
from amtflow.notate.onsets import JOINED, ORNAMENT, OUTPUTS, Onsets, onset_features
from amtflow.notate.sequences import window_sum
from amtflow.notate.ticks import QUARTER, bar_ticks, plain
from amtflow.notate.timeline import Timeline, Timing, extended

_METRES = [Metre(4, 4), Metre(3, 4), Metre(2, 4), Metre(6, 8), Metre(3, 8), Metre(9, 8), Metre(12, 8)]
_CUT_TIME_QUARTER_S = 0.33  # 4/4 that is quicker than this is counted in two
_SLOW_QUARTER_S = {Metre(3, 8): 0.6, Metre(2, 4): 0.8, Metre(4, 4): 1.0}  # beyond which the values may be doubled
_TRIPLET_REACH = 12  # beats
_SPREAD_CHORD_S = 0.35
_PLACED_DOUBT, _LOOSE_DOUBT_S = 2.0, 0.06


def played_timing(notes: Notes, onsets: Onsets, fitted: Fitted, hints: Hints) -> Timing:
    logits = fitted.onsets.logits(onset_features(notes, onsets))
    outputs = np.split(logits, np.cumsum(list(OUTPUTS.values()))[:-1], axis=1)
    logs = dict(zip(OUTPUTS, map(log_softmax, outputs), strict=True))
    metres, first_ticks = _candidates(hints)
    beat_s = 60 / hints.tempo if hints.tempo else None
    paths = BarPointer(onsets.seconds, Beliefs(logs), Places(metres), Steps(fitted.steps), beat_s).paths(first_ticks)
    path = max(paths, key=lambda path: merit(path, metres, notes, onsets, np.exp(logs["role"][:, 0])))
    if first_ticks:
        path = _rebarred(path, first_ticks[path.metre[0]], bar_ticks(plain(metres[path.metre[0]])))

    written, scales = zip(*(_as_written(metre, path, index, hints) for index, metre in enumerate(metres)), strict=True)
    scale = np.array(scales)[path.metre]
    ticks, seconds = np.cumsum(path.step * np.r_[scale[0], scale[:-1]]), onsets.seconds[path.onset]
    tick_s = path.tick_s / scale
    changes = [(round(ticks[row]) if row else 0, written[path.metre[row]]) for row in _section_starts(path)]
    end = ticks[-1] + (notes.end_s - seconds[-1]) / tick_s[-1] + QUARTER
    timeline = Timeline.of(changes, end, partial(extended, known=ticks, values=seconds, slopes=tick_s[[0, -1]]))

    ticks = _without_stray_triplets(ticks, timeline)
    before = np.searchsorted(path.onset, np.arange(len(onsets)), side="right") - 1
    held = onsets.greatest(notes.duration) > _SPREAD_CHORD_S  # an ornament is let go at once
    joined = held | (logs["kind"][:, JOINED] > logs["kind"][:, ORNAMENT])
    joined &= onsets.seconds - seconds[before] < _SPREAD_CHORD_S
    loose = ~joined & (path.onset[before] != np.arange(len(onsets)))
    start = np.where(loose, extended(onsets.seconds, seconds, ticks, 1 / tick_s[[0, -1]]), ticks[before])
    doubt = np.where(loose, _LOOSE_DOUBT_S / tick_s[before], _PLACED_DOUBT)
    return Timing(timeline, start[onsets.of_note], loose[onsets.of_note], doubt[onsets.of_note])


def _candidates(hints: Hints) -> tuple[list[Metre], list[int] | None]:
    """Return the metres to try and, if the pickup is given, the tick at which the first note falls in each."""
    metres = [hints.metre] if hints.metre else _METRES
    if hints.pickup is None:
        return metres, None
    metres = [metre for metre in metres if metre.length > hints.pickup] or metres
    return metres, [round(-hints.pickup / m.length * bar_ticks(plain(m))) % bar_ticks(plain(m)) for m in metres]


def _rebarred(path: Path, first_tick: int, bar: int) -> Path:
    """Move the first section's bar lines so that it starts at this tick, and fill up its last bar."""
    step = path.step.copy()
    step[_section_starts(path)[1:2]] += (step[0] - first_tick) % bar
    step[0] = first_tick
    return path._replace(step=step)


def _section_starts(path: Path) -> np.ndarray:
    return np.flatnonzero(np.diff(path.metre, prepend=-1))


def _without_stray_triplets(ticks: np.ndarray, timeline: Timeline) -> np.ndarray:
    """Long-short with no full triplet anywhere near is a lazily played dotted rhythm, and short-long a snap."""
    beat = timeline.beat_of(ticks)
    span = np.diff(timeline.beats)[beat]
    thirds = np.where(span % 9 > 0, 3 * (ticks - timeline.beats[beat]) / span, 0)
    size = np.bincount(beat, thirds > 0)[beat]
    nearby = window_sum((size > 1) & (ticks % 3 > 0), beat, -_TRIPLET_REACH, _TRIPLET_REACH)
    stray = np.isin(thirds, (1, 2)) & (size == 1) & (nearby == 0)
    return ticks + stray * (2 * thirds - 3) * span / 12


def _as_written(metre: Metre, path: Path, index: int, hints: Hints) -> tuple[Metre, float]:
    """Of signatures that sound alike, return the usual one at this tempo, and its ticks to a tick of the path."""
    rows = path.metre == index
    if hints.metre or hints.tempo or not rows.any():
        return metre, bar_ticks(metre) / bar_ticks(plain(metre))
    quarter_s = np.median(path.tick_s[rows]) * QUARTER
    if metre == Metre(4, 4) and quarter_s < _CUT_TIME_QUARTER_S:
        return Metre(2, 2), 1
    if not hints.pickup and metre == Metre(3, 8) and quarter_s > _SLOW_QUARTER_S[metre]:
        return Metre(3, 4), 2
    plain_tune = np.mean(path.step[rows] < QUARTER / 2) < 0.15
    if not hints.pickup and plain_tune and quarter_s > _SLOW_QUARTER_S.get(metre, np.inf):
        return Metre(4, 4), 2
    return metre, 1
