import numpy as np
import pytest

from amtflow.train.backpropagation import fit, gradients, random_network


def test_gradients_agree_with_finite_differences():
    rng = np.random.default_rng(0)
    network = random_network(rng, inputs=3, width=6, outputs=2, dilations=(1, 0, 3))
    features, targets = rng.normal(size=(12, 2, 3)), rng.random((12, 2, 2))
    for bias in network.biases:
        bias += 0.1

    def loss():
        logits = np.stack([network.logits(features[:, lane]) for lane in range(2)], axis=1)
        return np.sum(np.logaddexp(0, logits) - targets * logits) / 24

    for array, gradient in zip((*network.weights, *network.biases), gradients(network, features, targets), strict=True):
        for index in np.ndindex(array.shape):
            before, value = loss(), float(array[index])
            array[index] += 1e-6
            assert (loss() - before) / (float(array[index]) - value) == pytest.approx(gradient[index], abs=1e-5)
            array[index] = value


def test_a_rule_that_spans_frames_is_learned():
    rng = np.random.default_rng(0)

    def batch():
        features = rng.normal(size=(100, 4, 1)).astype(np.float32)
        return features, (np.roll(features, 2, axis=0) > features).astype(np.float32)

    network = fit(random_network(rng, inputs=1, width=8, outputs=1, dilations=(2,)), batch, steps=400, rate=0.02)
    features, targets = batch()
    assert np.mean((network(features[:, 0]) > 0.5) == targets[:, 0]) > 0.93
