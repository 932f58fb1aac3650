"""Fitting the three networks and the table of steps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from amtflow.core.dilated_network import DilatedNetwork
from amtflow.core.errors import InputError
from amtflow.core.logistic import log_softmax
from amtflow.notate.fitted import Fitted
from amtflow.notate.onsets import OUTPUTS
from amtflow.train import backpropagation
from amtflow.train.backpropagation import Batch, Dropout, random_network
from amtflow.train.notation.examples import Example, hand_example, length_example, onset_example, step_counts
from amtflow.train.notation.labels import Labelled, label_performance
from amtflow.train.notation.tunes import made_up_tune
from amtflow.train.notation.variations import rearrange, vary

_LOSS_WEIGHTS = {"kind": 1.0, "role": 1.5, "ratio": 1.0, "level": 1.0, "beat": 0.15, "bar": 0.15, "stretch": 0.5}
_CROP, _CROPS = 128, 8
_TUNES_A_PIECE = 14
_RATE, _DECAY, _DROPOUT = 4e-3, 0.08, 0.15

CREDIT = "Fitted on the ASAP data set (Foscarin, McLeod, Rigaux, Jacquemard and Sakai 2020), licensed CC BY-NC-SA 4.0."


@dataclass(frozen=True)
class Lessons:
    """What one performance teaches, as it was played and in variations."""

    onsets: list[Example]
    hands: list[Example]
    lengths: list[Example]
    steps: np.ndarray

    @staticmethod
    def of(piece: Labelled, rng: np.random.Generator) -> "Lessons":
        def versions(count: int, notes: int, *, tunes: bool) -> list[Labelled]:
            starts = rng.integers(max(len(piece.notes) - notes, 0) + 1, size=count)
            rows = np.arange(len(piece.notes))
            excerpts = (piece[rows[start : start + notes]] for start in starts)
            return [
                vary(rearrange(part, rng, tunes=tunes), rng) for part in excerpts if part.labels["written"].sum() > 1
            ]

        counts = step_counts(piece)
        return Lessons(
            [onset_example(version) for version in [piece, *versions(20, 1500, tunes=True)]],
            [hand_example(version) for version in [piece, *versions(5, 1200, tunes=False)]],
            [length_example(version) for version in versions(6, 250, tunes=True)],
            counts * 1000 / max(counts.sum(), 1000),
        )

    @staticmethod
    def of_tunes(count: int, rng: np.random.Generator) -> "Lessons":
        tunes = [vary(made_up_tune(rng), rng) for _ in range(count)]
        return Lessons(
            [onset_example(tune) for tune in tunes],
            [hand_example(tune) for tune in tunes[: count // 5] if tune.labels["staff"].any()],
            [length_example(tune) for tune in tunes[: count // 20]],
            np.sum([step_counts(tune) for tune in tunes[: count // 10]], axis=0),
        )


def read_lessons(data: Path, seed: int) -> dict[str, Lessons]:
    """Return the lessons of each performance by its name."""
    midis = sorted((data / "performances").glob("*.mid"))
    if not midis:
        raise InputError(f"{data}: has no performances/*.mid. Give the folder that holds performances and notation.")
    rng = np.random.default_rng(seed)
    paths = {m.stem: (m, m.with_suffix(".beats.tsv"), data / "notation" / f"{m.stem}.mxl") for m in midis}
    return {name: Lessons.of(label_performance(*files), rng) for name, files in paths.items()}


def fit(lessons: Sequence[Lessons], seed: int, effort: float = 1.0) -> Fitted:
    """`effort` scales the steps of descent and the number of made-up tunes."""
    rng = np.random.default_rng(seed)
    lessons = [*lessons, Lessons.of_tunes(max(round(_TUNES_A_PIECE * len(lessons) * effort), 20), rng)]
    return Fitted(
        fit_onsets([example for each in lessons for example in each.onsets], round(5000 * effort), rng),
        fit_hands([example for each in lessons for example in each.hands], round(2500 * effort), rng),
        fit_lengths([example for each in lessons for example in each.lengths], round(2000 * effort), rng),
        np.sum([each.steps for each in lessons], axis=0),
    )


def fit_onsets(examples: list[Example], steps: int, rng: np.random.Generator) -> DilatedNetwork:
    heads = [(size, _LOSS_WEIGHTS[name]) for name, size in OUTPUTS.items()]
    return _fit_sequences(examples, heads, rng, width=64, dilations=(1, 2, 3, 4, 8, 12, 6, 1), steps=steps)


def fit_hands(examples: list[Example], steps: int, rng: np.random.Generator) -> DilatedNetwork:
    return _fit_sequences(examples, [(2, 1.0), (2, 0.7)], rng, width=48, dilations=(1, 2, 4, 8, 16, 1), steps=steps)


def fit_lengths(examples: list[Example], steps: int, rng: np.random.Generator) -> DilatedNetwork:
    features, answers = (np.concatenate(arrays) for arrays in zip(*examples, strict=True))
    network = random_network(rng, inputs=features.shape[2], width=64, outputs=1, dilations=())

    def draw() -> Batch:
        rows = rng.integers(len(answers), size=128)

        def gradient(logits: np.ndarray) -> np.ndarray:
            belief = np.exp(log_softmax(np.where(answers[rows] < 0, -np.inf, logits.reshape(len(rows), -1))))
            return (belief - answers[rows].clip(0)).reshape(logits.shape) / len(rows)

        return features[rows].astype(np.float32), gradient

    return backpropagation.fit(network, draw, steps=steps, rate=_RATE, decay=_DECAY)


def _fit_sequences(
    examples: list[Example],
    heads: list[tuple[int, float]],
    rng: np.random.Generator,
    *,
    width: int,
    dilations: tuple[int, ...],
    steps: int,
) -> DilatedNetwork:
    inputs, outputs = examples[0][0].shape[1], sum(size for size, _ in heads)
    network = random_network(rng, inputs=inputs, width=width, outputs=outputs, dilations=dilations)
    draw = _crops(examples, heads, rng)
    return backpropagation.fit(network, draw, steps=steps, rate=_RATE, decay=_DECAY, dropout=Dropout(_DROPOUT, rng))


def _crops(examples: list[Example], heads: list[tuple[int, float]], rng: np.random.Generator) -> Callable[[], Batch]:
    """Draw stretches of the examples, short ones more often, with the cross-entropy of (classes, weight) heads."""
    features, answers = (np.concatenate(arrays) for arrays in zip(*examples, strict=True))
    sizes = np.array([len(example[0]) for example in examples])
    chance = np.cumsum(np.repeat(sizes**-0.6, sizes))
    classes = np.array([size for size, _ in heads])
    head, edges = np.repeat(np.arange(len(heads)), classes), np.cumsum(classes) - classes
    own_class = (np.arange(len(head)) - edges[head]).astype(np.float32)
    weights = np.array([weight / (_CROP * _CROPS) for _, weight in heads], np.float32)[head]
    same_head = (head[:, None] == head).astype(np.float32)

    def draw() -> Batch:
        middles = np.searchsorted(chance, rng.uniform(0, chance[-1], _CROPS))
        rows = (middles + np.arange(_CROP)[:, None] - _CROP // 2) % len(features)

        def gradient(logits: np.ndarray) -> np.ndarray:
            odds, right = np.exp(logits.clip(-30, 30)), answers[rows.ravel()][:, head]
            wanted = np.maximum(1 - np.abs(right - own_class), 0)
            return (odds / (odds @ same_head) - wanted) * (right >= 0) * weights

        return features[rows].astype(np.float32), gradient

    return draw
