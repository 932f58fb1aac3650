"""A labelled performance as the network's inputs and targets."""

from typing import NamedTuple

import numpy as np

from amtflow.core.rhythm.onsets import Onsets
from amtflow.core.rhythm.ticks import QUARTER
from amtflow.core.score import Metre
from amtflow.dsp.sequences import window_sum
from amtflow.factory.rhythm.barrings import TRUE_BARRING
from amtflow.models.rhythm import outputs
from amtflow.models.rhythm.given import Given
from amtflow.models.rhythm.inputs import given_features, onset_features
from amtflow.models.rhythm.outputs import HEADS, JOINED, PLACED, STRAY, duration_class, exact_class, place_classes
from amtflow.models.rhythm.shapes import SHAPES
from amtflow.simulate.music.labelled import Labelled, main_shape, metrical

UNKNOWN = -1
_MANNER_REACH = 16  # steps to either side, over which the way of keeping time is judged
_TAP_ERROR_S = 0.035
_CUT_TIME_QUARTER_S = 0.42


class Example(NamedTuple):
    heard: np.ndarray  # `onset_features`
    given: np.ndarray  # `given_features`
    seconds: np.ndarray
    targets: np.ndarray  # a class for each of HEADS. One that is fractional is shared by its two neighbours.
    ticks: np.ndarray  # from a bar line in the same section
    section: np.ndarray  # a new one starts after each odd bar
    barring: np.ndarray  # the true one, or UNKNOWN


def example_of(piece: Labelled, given: Given) -> Example:
    onsets = Onsets.of(piece.notes)
    heard, hints = onset_features(piece.notes, onsets), given_features(onsets.seconds, given)
    labels, kind = onset_labels(piece, onsets)
    targets = _targets(labels, kind, onsets.seconds)
    by_head = dict(zip(HEADS, targets.T, strict=True))
    section, known = np.cumsum(by_head["odd_bar"] == 1), by_head["place"] != UNKNOWN
    line = np.zeros(section[-1] + 1)
    line[section[known]] = (labels["start"] - labels["in_bar"])[known]
    ticks = labels["start"] - line[section]
    shape = np.searchsorted(outputs.FIRST_PLACES, by_head["place"], "right") - 1
    known &= np.abs((ticks - labels["in_bar"] + 1) % metrical(labels)[2]) < 2
    barring = np.where(known, TRUE_BARRING[shape], UNKNOWN)
    return Example(heard.astype(np.float16), hints.astype(np.float16), onsets.seconds, targets, ticks, section, barring)


def onset_labels(piece: Labelled, onsets: Onsets) -> tuple[np.ndarray, np.ndarray]:
    """Return each onset's label, which is that of its last written note, and its kind."""
    rows = np.arange(len(piece.labels))
    labels = piece.labels[onsets.greatest(np.where(piece.labels["written"], rows, onsets.first[onsets.of_note]))]
    start = np.where(labels["written"], labels["start"], -np.inf)
    new = start > np.r_[-np.inf, np.maximum.accumulate(start)[:-1]]
    return labels, np.select([new, labels["written"]], [PLACED, JOINED], STRAY)


def _targets(every: np.ndarray, kind: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    targets = {name: np.full(len(kind), float(UNKNOWN)) for name in HEADS}
    targets["kind"][:] = kind
    rows = np.flatnonzero(kind == PLACED)
    labels, later = every[rows], rows[1:]
    level, _, bar, targets["role"][rows] = metrical(labels)
    for name, ticks in (("level", level), ("quarter", QUARTER), ("bar", bar)):
        targets[name][rows] = duration_class(np.log(ticks * labels["tick_s"]))
    for shape in SHAPES:
        own = (labels["count"] == shape.count) & (labels["unit"] == shape.unit)
        targets["place"][rows[own]] = place_classes(shape).take(np.rint(labels["in_bar"][own]).astype(int), mode="wrap")

    step, step_s = np.diff(labels["start"]), np.diff(seconds[rows])
    due_s = step * labels["tick_s"][1:]
    targets["step"][later] = exact_class(step, outputs.STEPS)
    targets["ratio"][later[1:]] = exact_class(step[1:] / step[:-1], outputs.RATIOS)
    targets["stretch"][later] = np.interp(np.log(step_s / due_s), outputs.STRETCHES, np.arange(HEADS["stretch"]))
    targets["manner"][later] = _manner(step_s, due_s)
    slip = (np.diff(labels["in_bar"]) - step + 0.5) % bar[:-1]
    targets["odd_bar"][later] = (slip > 1) | (np.diff(bar) != 0)
    return np.where(every["trusted"], list(targets.values()), UNKNOWN).T.astype(np.float32)


def _manner(step_s: np.ndarray, due_s: np.ndarray) -> np.ndarray:
    """Return the way of keeping time under which the steps around each are likeliest, by Student's t with 4 degrees."""
    variance = 2 * outputs.JITTER_S**2 + (outputs.RUBATO * due_s[:, None]) ** 2
    likelihood = -np.log(variance) / 2 - 2.5 * np.log1p((step_s - due_s)[:, None] ** 2 / variance / 4)
    return window_sum(likelihood, np.arange(len(step_s)), -_MANNER_REACH, _MANNER_REACH + 1).argmax(axis=1)


def some_hints(piece: Labelled, rng: np.random.Generator) -> Given:
    """Return what a user might give: mostly nothing; or the metre, tempo and pickup; or taps, perhaps of a passage."""
    onsets = Onsets.of(piece.notes)
    every, kind = onset_labels(piece, onsets)
    labels, seconds = every[kind == PLACED], onsets.seconds[kind == PLACED]
    _, pulse, bar, _ = metrical(labels)
    draw = rng.random()
    if draw < 0.73:
        return Given()
    if draw < 0.88:
        shape: Metre | None = main_shape(labels) if rng.random() < 0.85 else None
        pulse_s = np.median(pulse * labels["tick_s"]) * np.exp(rng.normal(0, 0.06))
        pickup = -labels["in_bar"][0] % bar[0]
        return Given(shape, pulse_s if rng.random() < 0.6 else None, pickup if rng.random() < 0.5 else None)

    def taps(unit: np.ndarray) -> np.ndarray:
        before = labels["start"] - labels["in_bar"] % unit
        ticks = np.unique(np.rint(np.r_[before, before + unit]))
        ticks = ticks[(ticks >= labels["start"][0]) & (ticks <= labels["start"][-1])]
        times = np.interp(ticks, labels["start"], seconds) + rng.normal(0, error_s, len(ticks))
        return np.unique(times[(times >= since_s) & (times <= until_s)])

    error_s = rng.uniform(0, _TAP_ERROR_S)
    since_s, until_s = np.sort(rng.uniform(seconds[0], seconds[-1], 2)) if rng.random() < 0.25 else (-np.inf, np.inf)
    with_bars, with_beats = ((True, False), (True, True), (False, True))[rng.choice(3, p=[0.45, 0.45, 0.1])]
    main = main_shape(labels)
    if with_bars and rng.random() < 0.6:  # cut time is tapped in halves, and 3/8 in eighths
        quick = main == Metre(4, 4) and QUARTER * labels["tick_s"][0] < _CUT_TIME_QUARTER_S
        pulse = bar / 2 if quick else bar / 3 if main == Metre(3, 8) else pulse
    counts = {main: round(np.median(bar / pulse))} if with_bars and with_beats and main in SHAPES else {}
    shape = main if rng.random() < 0.3 else None
    return Given(shape, None, None, taps(bar) if with_bars else None, taps(pulse) if with_beats else None, counts)
