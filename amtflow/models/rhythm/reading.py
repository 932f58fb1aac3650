"""The best reading of one piece, its rivals, and how likely it is to be counted rightly."""

from typing import NamedTuple

import numpy as np

from amtflow.dsp.logistic import log_softmax, sigmoid
from amtflow.dsp.sequences import local_mean
from amtflow.models.rhythm.beliefs import Beliefs
from amtflow.models.rhythm.given import Given
from amtflow.models.rhythm.moves import FEATURES, JUMP_FEATURES
from amtflow.models.rhythm.search import Path, Search
from amtflow.models.rhythm.stored import RhythmModel

_OPENING = 24  # onsets, after which the rivals are noted; a hint describes the opening, and later most have died out
_RIVALS = 12


class Reading(NamedTuple):
    path: Path
    rivals: list[Path]  # of the opening alone, the best first
    doubts: dict[str, float]  # the inputs of `RhythmModel.calibration`

    def confidence(self, model: RhythmModel) -> float:
        """Return the probability that a player could count from these bars."""
        inputs = self.doubts | {"bias": 1.0}
        return float(sigmoid(np.sum([weight * inputs[name] for name, weight in model.calibration.items()])))


def read(beliefs: Beliefs, model: RhythmModel, given: Given) -> Reading:
    search = Search(beliefs, model, given)
    search.advance(_OPENING)
    rivals = search.paths(_RIVALS)
    search.advance(len(beliefs.seconds))
    path, *others = search.paths(_RIVALS)
    return Reading(path, rivals, _doubts(path, others, rivals, search))


def _doubts(path: Path, others: list[Path], opening: list[Path], search: Search) -> dict[str, float]:
    count, beliefs, places = len(search.beliefs.seconds), search.beliefs, search.places
    sums = dict(zip(FEATURES, path.features.tolist(), strict=True))
    place = search.downbeats[path.shape] + path.in_bar
    chance = np.exp(beliefs.place[path.onset, places.output[place]] + beliefs.sureness[path.onset])
    on_bar_line = np.exp(log_softmax(beliefs.role)[path.onset[path.in_bar == 0], 0])
    return {
        "log_onsets": float(np.log(count)),
        "lead": _lead([path, *others]),
        "opening_lead": _lead(opening),
        "bar_lines": float(np.log((on_bar_line.sum() + 0.5) / (len(on_bar_line) + 1))),
        "contrast": float(np.exp(beliefs.role[:, 0]).std()),
        "agreement": float(chance.mean()),
        "least_agreement": float(np.log(local_mean(chance, 8).min() + 0.02)),
        "sureness": float(beliefs.sureness.mean()),
        "jumps": float(np.sqrt(100 * sum(sums[name] for name in JUMP_FEATURES[:3]) / count)),
        "tapped": float(max((phase.known.mean() for phase, _ in search.scorer.taps), default=0)),
        "pickup_given": float(search.given.pickup is not None),
        "tempo_spread": float(np.log(path.tick_s).std()),
        **{
            name: float(np.sqrt(abs(sums[name]) / count))
            for name in ("step", "ratio", "stretch", "timing", "role", "level", "bar", "skip")
        },
    }


def _lead(paths: list[Path]) -> float:
    """Return how far the first is ahead of the best that has other bars, on a scale from 0 to under 2."""
    best, *others = paths
    lead = min((best.score - other.score for other in others if not _same_bars(best, other)), default=np.inf)
    return float(np.log1p(min(lead / np.sqrt(len(best.onset)), 5)))


def _same_bars(one: Path, other: Path) -> bool:
    """Whether most bar lines of one reading are bar lines of the other, as in 2/4 and 4/4."""
    lines = [set(path.onset[path.in_bar == 0].tolist()) for path in (one, other)]
    return len(lines[0] & lines[1]) >= 0.8 * min(map(len, lines))
