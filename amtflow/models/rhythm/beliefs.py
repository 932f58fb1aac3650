"""The network's outputs as the decoder looks them up."""

from dataclasses import dataclass

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.rhythm.onsets import Onsets
from amtflow.dsp.logistic import log_softmax
from amtflow.dsp.sequences import window_sum
from amtflow.models.rhythm import outputs
from amtflow.models.rhythm.given import Given
from amtflow.models.rhythm.inputs import given_features, onset_features
from amtflow.models.rhythm.network import Transformer
from amtflow.models.rhythm.repeats import Repeats

_LEAST = 1e-4  # no class is less likely than this, so that one sure mistake of the network can be outvoted
_VOTES = -5, 2  # bounds on one onset's evidence, or the search would bend the rhythm to collect it
_LASTING_REACH = 24  # onsets to either side, over which the metre and the tempo are averaged
_LARGE_STRETCH = 0.25  # beyond this a step is held or cut short, not merely uneven

# The stretch's density is tabled at these points. Each class is a bell as wide as the gaps to its neighbours.
_STRETCH_STEP, _STRETCH_POINTS = 0.02, np.linspace(-2, 3.2, 261)
_WIDTHS = (0.6 * np.gradient(outputs.STRETCHES)).clip(0.05)[:, None]
_BELLS = np.exp(-(((_STRETCH_POINTS - outputs.STRETCHES[:, None]) / _WIDTHS) ** 2) / 2) / _WIDTHS / np.sqrt(2 * np.pi)
_TAILS = 1e-3 * np.exp(-3 * np.abs(_STRETCH_POINTS))


def stretch_point(stretch: np.ndarray) -> np.ndarray:
    """Return indices into a row of `Beliefs.stretch`. Take them with mode="clip"."""
    return ((stretch - (_STRETCH_POINTS[0] - _STRETCH_STEP / 2)) / _STRETCH_STEP).astype(int)


@dataclass(frozen=True, eq=False)
class Beliefs:
    """A row for each onset. Log probabilities are counted from their row's greatest, but for those of `kind`."""

    seconds: np.ndarray
    kind: np.ndarray
    place: np.ndarray  # given the metre. This and `metre` end in a zero, for a metre that the network does not know.
    metre: np.ndarray
    evidence: np.ndarray  # by the classes of `place`, and counted from what is expected
    sureness: np.ndarray  # the log probability from which `place` is counted
    step: np.ndarray
    ratio: np.ndarray
    role: np.ndarray
    level: np.ndarray
    quarter: np.ndarray
    bar: np.ndarray
    odd_bar: np.ndarray  # log odds
    stretch: np.ndarray
    hold: np.ndarray  # the density of the large stretches alone, and their probability
    held: np.ndarray
    jitter_s: np.ndarray
    rubato: np.ndarray
    repeats: Repeats
    is_line: bool  # whether nearly all onsets are single notes

    @staticmethod
    def of(notes: Notes, onsets: Onsets, given: Given, network: Transformer) -> "Beliefs":
        features = np.hstack([onset_features(notes, onsets), given_features(onsets.seconds, given)])
        *logits, votes = np.split(network(features, onsets.seconds), np.cumsum(list(outputs.HEADS.values())), axis=1)
        votes = votes[:, outputs.evidence_class(np.arange(outputs.HEADS["place"]))]
        chance = {name: np.exp(log_softmax(each)) for name, each in zip(outputs.HEADS, logits, strict=True)}
        metre = np.add.reduceat(chance["place"], outputs.FIRST_PLACES[:-1], axis=1)
        place = chance["place"] / np.repeat(metre + 1e-30, np.diff(outputs.FIRST_PLACES), axis=1)
        large = chance["stretch"] * (np.abs(outputs.STRETCHES) > _LARGE_STRETCH)
        stretch = np.log(chance["stretch"] @ _BELLS + _TAILS, dtype=np.float32)
        likeliest = np.log(place + _LEAST)[np.arange(len(place)), chance["place"].argmax(axis=1), None]
        return Beliefs(
            onsets.seconds,
            kind=np.log(chance["kind"] + _LEAST),
            place=np.pad(np.log(place + _LEAST) - likeliest, ((0, 0), (0, 1))),
            evidence=np.pad(
                (votes - (votes * chance["place"]).sum(axis=1, keepdims=True)).clip(*_VOTES), ((0, 0), (0, 1))
            ),
            sureness=likeliest[:, 0],
            metre=np.pad(_lasting(metre), ((0, 0), (0, 1))),
            **{name: _relative(chance[name]) for name in ("step", "ratio", "role", "level")},
            **{name: _lasting(chance[name]) for name in ("quarter", "bar")},
            odd_bar=np.diff(np.log(chance["odd_bar"] + _LEAST))[:, 0],
            stretch=stretch - stretch.max(axis=1, keepdims=True),
            hold=(large @ _BELLS + _TAILS).astype(np.float32),
            held=large.sum(axis=1),
            jitter_s=np.exp(chance["manner"] @ np.log(outputs.JITTER_S)),
            rubato=np.exp(chance["manner"] @ np.log(outputs.RUBATO)),
            repeats=Repeats.of(notes, onsets),
            is_line=len(notes) < 1.1 * len(onsets),
        )


def _relative(chance: np.ndarray) -> np.ndarray:
    return np.log((chance + _LEAST) / chance.max(axis=1, keepdims=True))


def _lasting(chance: np.ndarray) -> np.ndarray:
    """Averaging changes little in the score of a whole path, and lets the search look ahead before it prunes."""
    rows = np.arange(len(chance))
    summed = window_sum(np.c_[_relative(chance), np.ones(len(rows))], rows, -_LASTING_REACH, _LASTING_REACH + 1)
    means = summed[:, :-1] / summed[:, -1:]
    return means - means.max(axis=1, keepdims=True)
