"""Fitting a perceptron with scikit-learn, and keeping only its arrays."""

import warnings

import numpy as np
from sklearn.neural_network import MLPClassifier

from amtflow.dsp.network import Perceptron

_CHUNK = 16384
_AVERAGED_SHARE = 0.35


def fit_perceptron(
    features: np.ndarray,
    targets: np.ndarray,
    hidden: tuple[int, ...],
    *,
    epochs: float,
    learning_rate: float,
    batch: int,
    rng: np.random.Generator,
) -> Perceptron:
    """Fit a classifier to boolean targets. `hidden` has the sizes of its hidden layers.

    The result is the mean of the weights over the last part of training, which does better on new sound than any
    one of them.
    """
    sample = features[rng.integers(len(features), size=_CHUNK)].astype(np.float32)
    mean, scale = sample.mean(axis=0), sample.std(axis=0) + np.float32(0.05)
    learner = MLPClassifier(
        hidden_layer_sizes=hidden,
        alpha=2e-5 * batch,
        batch_size=batch,
        learning_rate_init=learning_rate,
        shuffle=False,
        random_state=int(rng.integers(2**31)),
    )

    def learn(rows: np.ndarray) -> None:
        standard = features[rows].astype(np.float32)
        standard -= mean
        standard /= scale
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Got `batch_size`")
            # scikit-learn turns Ctrl-C into this warning, and would go on.
            warnings.filterwarnings("error", "Training interrupted")
            try:
                learner.partial_fit(standard, targets[rows], classes=[False, True])
            except UserWarning:
                raise KeyboardInterrupt from None
        for weights in learner.coefs_:
            weights[np.abs(weights) < 1e-12] = 1e-8  # dead units decay to denormal numbers, which are very slow

    order = np.concatenate([rng.permutation(len(features)) for _ in range(int(np.ceil(epochs)))])
    order = order[: max(1, round(epochs * len(features)))]
    learn(order[:batch])  # allocates the weights
    arrays = [*learner.coefs_, *learner.intercepts_]
    chunks = np.array_split(order, min(len(order), max(20, len(order) // _CHUNK)))
    averaged = max(1, round(_AVERAGED_SHARE * len(chunks)))
    totals = [np.zeros_like(array) for array in arrays]
    for index, rows in enumerate(chunks):
        learn(rows)
        if index >= len(chunks) - averaged:
            for total, array in zip(totals, arrays, strict=True):
                total += array / averaged
    layers = len(hidden) + 1
    return Perceptron(mean, scale, tuple(total.astype(np.float16) for total in totals[:layers]), tuple(totals[layers:]))
