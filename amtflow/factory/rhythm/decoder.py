"""Fitting the decoder on held-out pieces: its prior on steps, the weights of its features, and its confidence.

The weights are fitted by minimum-risk training (Smith and Eisner 2006). The search proposes readings of each piece, the
weights are moved so that the better readings are the likelier, and the search proposes again.
"""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch
from sklearn.linear_model import LogisticRegression

from amtflow.core.rhythm.onsets import Onsets
from amtflow.core.rhythm.ticks import QUARTER, bar_ticks
from amtflow.evaluate.notation_metrics import SCALES
from amtflow.factory.rhythm.examples import onset_labels
from amtflow.models.rhythm.beliefs import Beliefs
from amtflow.models.rhythm.given import Given
from amtflow.models.rhythm.moves import FEATURES
from amtflow.models.rhythm.network import Transformer
from amtflow.models.rhythm.outputs import PLACED, STEPS, STRAY, exact_class
from amtflow.models.rhythm.reading import read
from amtflow.models.rhythm.search import Path, Search
from amtflow.models.rhythm.shapes import DOTTED_QUARTER, SHAPES
from amtflow.models.rhythm.stored import RhythmModel
from amtflow.simulate.music.labelled import Labelled, metrical

_MERITS = np.array([1, 0.9, 0.5])  # of the three `figures`
_JUMP_COST = 0.02  # of merit: an odd bar that the score lacks puzzles a reader, even if the count is right after it
_READABLE = 0.8
_PATHS, _EXPLORATION, _DRAWN_BACK = 8, 0.35, 0.002
_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Trial:
    """A piece as the decoder meets it, with each onset's label and kind."""

    beliefs: Beliefs
    given: Given
    labels: np.ndarray
    kind: np.ndarray

    @staticmethod
    def of(piece: Labelled, given: Given, network: Transformer) -> "Trial":
        onsets = Onsets.of(piece.notes)
        given = given if given.shape in SHAPES else replace(given, shape=None)
        return Trial(Beliefs.of(piece.notes, onsets, given, network), given, *onset_labels(piece, onsets))

    def paths(self, model: RhythmModel, count: int) -> list[Path]:
        search = Search(self.beliefs, model, self.given)
        search.advance(len(self.kind))
        return search.paths(count)

    def figures(self, path: Path) -> np.ndarray:
        """Return `counted`, `placed` and `rhythm`, as `evaluate` defines them but over the onsets."""
        rows = np.flatnonzero((self.kind != STRAY) & self.labels["trusted"])
        if len(rows) < 2:
            return np.zeros(3)
        true, own = self.labels[rows], np.searchsorted(path.onset, rows, side="right") - 1
        true_bar = 4 * QUARTER * true["count"] / true["unit"]
        bar, in_bar = np.array([bar_ticks(each) for each in self.given.shapes])[path.shape[own]], path.in_bar[own]
        rhythm = (np.abs(np.diff(true["start"]) - SCALES[:, None] * np.diff(path.ticks[own])) < 0.1).mean(axis=1)
        shorter, longer = np.sort([true_bar, (scale := SCALES[rhythm.argmax()]) * bar], axis=0)
        joined, apart = longer / shorter, (true["in_bar"] - scale * in_bar) / shorter
        counted = (np.abs(joined - joined.round().clip(max=4)) < 1e-3) & (np.abs(apart - apart.round()) < 1e-3)
        return np.array([counted.mean(), np.mean(np.abs(true["in_bar"] - in_bar) < 0.1), rhythm.max()])


def step_prior(pieces: Iterable[Labelled]) -> np.ndarray:
    """Count the written steps from each tick of the beat. An unseen one is likelier if it leads to a stronger tick."""
    counts = np.zeros((2, DOTTED_QUARTER, len(STEPS) + 1))
    for piece in pieces:
        labels, kind = onset_labels(piece, Onsets.of(piece.notes))
        labels = labels[(kind == PLACED) & labels["trusted"]]
        pulse, step = metrical(labels[:-1])[1], exact_class(np.diff(labels["start"]), STEPS)
        np.add.at(counts, (1 * (pulse == DOTTED_QUARTER), np.rint(labels["in_bar"][:-1]).astype(int) % pulse, step), 1)
    strength = np.gcd(np.arange(DOTTED_QUARTER)[:, None] + np.r_[STEPS, 1], QUARTER // 2) / (QUARTER // 2)
    counts += strength**2
    return np.log(counts / counts.sum(axis=2, keepdims=True)).astype(np.float32)


def fit_weights(model: RhythmModel, trials: Sequence[Trial], rounds: int, rng: np.random.Generator) -> RhythmModel:
    """The weights start from the model's own, and are drawn back towards those."""
    weights = first = np.array([model.weights.get(name, 0.0) for name in FEATURES])
    scale = np.abs(first).clip(0.1)
    seen: list[dict[bytes, np.ndarray]] = [{} for _ in trials]
    for number in range(rounds):
        figures = []
        for trial, readings in zip(trials, seen, strict=True):
            tried = weights + _EXPLORATION * (number > 0) * np.abs(weights).clip(0.1) * rng.normal(size=len(first))
            paths = trial.paths(replace(model, weights=dict(zip(FEATURES, tried, strict=True))), _PATHS)
            figures.append(trial.figures(paths[0]))
            for path in paths:
                jumps = path.features[[FEATURES.index(name) for name in ("odd_bar", "new_metre")]].sum()
                merit = _MERITS @ trial.figures(path) - _JUMP_COST * jumps
                readings[path.features.tobytes()] = np.r_[merit, path.features / np.sqrt(len(trial.kind))]
        weights = _least_risk([np.array(list(each.values())) for each in seen], weights, first, scale)
        _log.info("Round %d of %d: counted %.3f, placed %.3f, rhythm %.3f", number + 1, rounds, *np.mean(figures, 0))
    return replace(model, weights=dict(zip(FEATURES, weights.tolist(), strict=True)))


def _least_risk(readings: list[np.ndarray], weights: np.ndarray, first: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Each piece has a row for each reading: its merit, and then its features."""
    table = torch.nn.utils.rnn.pad_sequence([torch.tensor(each) for each in readings], True, torch.nan)
    absent, merit, features = table[..., 0].isnan(), table[..., 0].nan_to_num(), table[..., 1:].nan_to_num()
    change = torch.tensor((weights - first) / scale, requires_grad=True)
    optimiser = torch.optim.Adam([change], 0.02)
    for _ in range(150):
        now = torch.tensor(first) + torch.tensor(scale) * change
        # Only the weights' ratios matter to the search, so their size must not be a way to sharpen the choice.
        scores = features @ now * np.abs(first / scale).sum() / (now / torch.tensor(scale)).abs().sum()
        chances = (4 * scores).masked_fill(absent, -torch.inf).softmax(1)
        optimiser.zero_grad()
        (_DRAWN_BACK * change.square().sum() - (chances * merit).sum(1).mean()).backward()
        optimiser.step()
    return first + scale * change.detach().numpy()


def fit_calibration(model: RhythmModel, trials: Iterable[Trial]) -> RhythmModel:
    """Fit the probability that at least `_READABLE` of a piece's onsets are counted rightly."""
    readings = [(trial, read(trial.beliefs, model, trial.given)) for trial in trials]
    readable = [trial.figures(reading.path)[0] >= _READABLE for trial, reading in readings]
    doubts = np.array([list(reading.doubts.values()) for _, reading in readings])
    # One row of each outcome, that says nothing else, keeps the fit possible on a handful of pieces.
    doubts, readable = np.vstack([doubts, *[doubts.mean(axis=0)] * 2]), [*readable, True, False]
    mean, spread = doubts.mean(axis=0), doubts.std(axis=0) + 1e-6
    fitted = LogisticRegression(C=0.5).fit((doubts - mean) / spread, readable)
    weights = fitted.coef_[0] / spread
    calibration = dict(zip(readings[0][1].doubts, weights.tolist(), strict=True))
    return replace(model, calibration=calibration | {"bias": float(fitted.intercept_[0] - weights @ mean)})
