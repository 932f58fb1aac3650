from dataclasses import replace

import numpy as np
import pytest

from amtflow.train.backpropagation import Dropout, fit, gradients, random_network, yes_or_no


def test_gradients_agree_with_finite_differences():
    rng = np.random.default_rng(0)
    network = random_network(rng, inputs=3, width=6, outputs=2, dilations=(1, 0, 3))
    features, targets = rng.normal(size=(12, 2, 3)), rng.random((12, 2, 2))
    for bias in network.biases:
        bias += 0.1

    def loss():
        logits = np.stack([network.logits(features[:, lane]) for lane in range(2)], axis=1)
        return np.sum(np.logaddexp(0, logits) - targets * logits) / 24

    found = gradients(network, (features, yes_or_no(targets)))
    for array, gradient in zip((*network.weights, *network.biases), found, strict=True):
        for index in np.ndindex(array.shape):
            before, value = loss(), float(array[index])
            array[index] += 1e-6
            assert (loss() - before) / (float(array[index]) - value) == pytest.approx(gradient[index], abs=1e-5)
            array[index] = value


def test_any_loss_is_differentiated_through_dropout():
    rng = np.random.default_rng(0)
    network = random_network(rng, inputs=3, width=5, outputs=2, dilations=(1, 3))
    features, pull = rng.normal(size=(9, 2, 3)), rng.normal(size=(18, 2))
    masks = Dropout(0.25, rng).masks(network, rows=18)
    assert np.unique(masks) == pytest.approx([0, 4 / 3])
    arrays = [array.astype(float) + 0.1 for array in (*network.weights, *network.biases)]
    ways = [rng.normal(size=array.shape) for array in arrays]

    def moved(distance):
        values = [array + distance * way for array, way in zip(arrays, ways, strict=True)]
        return replace(network, weights=values[:4], biases=values[4:])

    before, after = (np.sum(moved(d).logits(features.reshape(18, 3), 2, masks=masks) * pull) for d in (-1e-6, 1e-6))
    found = gradients(moved(0), (features, lambda _: pull), masks)
    slope = sum(np.sum(gradient * way) for gradient, way in zip(found, ways, strict=True))
    assert slope == pytest.approx((after - before) / 2e-6, rel=1e-4)


def test_a_rule_that_spans_frames_is_learned():
    rng = np.random.default_rng(0)

    def batch():
        features = rng.normal(size=(100, 4, 1)).astype(np.float32)
        return features, (np.roll(features, 2, axis=0) > features).astype(np.float32)

    def draw():
        features, targets = batch()
        return features, yes_or_no(targets)

    network = fit(random_network(rng, inputs=1, width=8, outputs=1, dilations=(2,)), draw, steps=400, rate=0.02)
    features, targets = batch()
    assert np.mean((network(features[:, 0]) > 0.5) == targets[:, 0]) > 0.93
