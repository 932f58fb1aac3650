"""The tables by which `bar_pointer` scores a path: places in the bar, usual steps, and beliefs about each onset."""

from collections.abc import Sequence

import numpy as np

from amtflow.core.score import Metre
from amtflow.core.ticks import QUARTER, SIXTEENTH, bar_ticks
from amtflow.dsp.sequences import local_mean
from amtflow.notate.beats.onsets import NEW, OUTPUTS, RATIOS, STRETCHES, duration_class
from amtflow.notate.beats.shapes import DOTTED_QUARTER, levels, pulse_ticks

CHOICES = 7  # steps that are tried from each hypothesis
_FINE = 12  # table entries an octave
_LOWEST = -12  # log2 of the shortest duration in a table, in seconds

# How much each log probability counts, and what is added to it; tuned on the benchmarks.
_STEP, _LEVEL, _BAR, _ROLE, _RATIO = 0.35, 1.3, 0.1, 0.45, 0.85
_ROLE_BONUS = np.array([0.9, 0, 0.55, 0.55])  # the network underrates the rarer roles
_ODD_RATIO_COST, _SKIP_COST = 1.3, 4.3
_STEADY_REACH = 8  # onsets; the manner of playing does not change from one to the next
_FLOOR = np.float32(-7)  # no belief rules anything out

# A step that training never saw is guessed to be as likely as where it lands, and the rarer the longer it is.
_GUESSED_COUNT, _GUESSED_FALL = 20, 2.5
# The steps that are tried are those whose usualness makes up best for their octaves from the time passed.
_TRIED_USUAL, _TRIED_MISFIT, _TRIED_OCTAVES = 0.7, 5, 0.45
_COUNTED_BEATS = 3  # a step of more is a rest or a held note, and any length of it is as likely


def entry(octaves: np.ndarray) -> np.ndarray:
    return np.rint(_FINE * octaves).astype(int)


class Places:
    """Every tick of the bar of each shape, in one row."""

    def __init__(self, shapes: Sequence[Metre]) -> None:
        lengths = np.array([bar_ticks(shape) for shape in shapes])
        self.downbeats = np.cumsum(lengths) - lengths
        self.metre = np.repeat(np.arange(len(shapes)), lengths)
        self.downbeat, self.bar = self.downbeats[self.metre], lengths[self.metre]
        self.tick = np.arange(lengths.sum()) - self.downbeat
        self.beat = np.array([pulse_ticks(shape) for shape in shapes])[self.metre]
        self.beat_octaves = np.log2(self.beat)
        self.beat_number = np.cumsum(self.tick % self.beat == 0) - 1
        self.phase = (self.beat > QUARTER) * DOTTED_QUARTER + self.tick % self.beat
        level, self.role = np.concatenate([levels(shape) for shape in shapes], axis=1)
        # Adding a tempo's entry to these gives the entry of the duration in seconds.
        self.level_entry, self.bar_entry = (entry(np.log2(ticks) - _LOWEST) for ticks in (level, self.bar))


class Steps:
    """The written steps that are worth trying from each phase of the beat, for each length of time."""

    def __init__(self, counts: np.ndarray) -> None:
        steps, phases, priors = np.arange(1, counts.shape[2]), np.arange(DOTTED_QUARTER)[:, None], []
        for beat, seen in zip((QUARTER, DOTTED_QUARTER), counts[:, :, 1:], strict=True):
            lands = (phases + steps) % beat
            writable = (lands % 3 == 0) | (lands % 4 == 0)
            guess = (seen.sum(axis=1) + 1)[lands] * writable / (1 + steps / SIXTEENTH) ** _GUESSED_FALL
            smooth = seen * writable + _GUESSED_COUNT * guess / guess.sum(axis=1, keepdims=True)
            priors.append(np.log(smooth / smooth.sum(axis=1, keepdims=True) + 1e-300))
        prior = np.concatenate(priors).astype(np.float32)
        misfit = _TRIED_MISFIT * np.log1p(((np.log2(steps) - np.arange(0, 9, 0.25)[:, None]) / _TRIED_OCTAVES) ** 2)
        cost = misfit.astype(np.float32) - _TRIED_USUAL * prior[:, None]
        best = np.argpartition(cost, CHOICES, axis=2)[..., :CHOICES]
        self._ticks = best.reshape(-1, CHOICES) + 1
        self._scores = _STEP * prior[np.arange(len(prior))[:, None, None], best].reshape(-1, CHOICES)
        self._lengths = len(misfit)

    def near(self, ticks: np.ndarray, phase: np.ndarray, beat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return a row of steps near each number of ticks, and their scores."""
        idle = np.maximum((ticks / beat).astype(int) - _COUNTED_BEATS, 0) * beat
        row = phase * self._lengths + (4 * np.log2(np.maximum(ticks - idle, 1)) + 0.5).astype(int)
        return self._ticks.take(row, axis=0) + idle[:, None], self._scores.take(row, axis=0)


class Beliefs:
    """The onset network's log probabilities, as scores. Each array has a row for each onset."""

    def __init__(self, logs: dict[str, np.ndarray]) -> None:
        floored = {name: np.logaddexp(values, _FLOOR) for name, values in logs.items()}
        self.role = _ROLE * floored["role"] + _ROLE_BONUS
        self.skip = np.logaddexp.reduce(np.delete(logs["kind"], NEW, 1), axis=1) - logs["kind"][:, NEW] - _SKIP_COST
        self.beat_octaves = logs["beat"].argmax(axis=1) / 2 - 5
        self.stretch = np.exp(logs["stretch"]) @ STRETCHES
        self.stretch_spread = (np.exp(logs["stretch"]) * np.abs(STRETCHES - self.stretch[:, None])).sum(axis=1)
        self.steady = local_mean(np.exp(logs["steady"][:, 1]), _STEADY_REACH)
        self._ratio = _RATIO * floored["ratio"]
        self._ratio[:, -1] -= _ODD_RATIO_COST
        self._ratio[0] = 0
        self._ratio_class = np.full(2048, len(RATIOS))
        self._ratio_class[np.rint(1024 + 48 * np.log2(RATIOS)).astype(int)] = np.arange(len(RATIOS))
        self._durations = np.stack([_LEVEL * floored["level"], _BAR * floored["bar"]], axis=1)
        classes = duration_class(np.exp2(np.arange(24 * _FINE) / _FINE + _LOWEST))
        self._refine = np.maximum(1 - np.abs(classes - np.arange(OUTPUTS["level"])[:, None]), 0)

    def durations(self, onset: int) -> np.ndarray:
        """Return the scores of the level's and of the bar's duration, by entry."""
        return self._durations[onset] @ self._refine

    def ratio(self, onset: np.ndarray, octaves: np.ndarray) -> np.ndarray:
        """Return the score for the step after each onset being this many octaves longer than the step before it."""
        classes = self._ratio_class.take((48 * octaves + 1024.5).astype(int), mode="clip")
        return self._ratio.take(onset[:, None] * self._ratio.shape[1] + classes)
