import numpy as np
import pytest

from amtflow.core.audio import Audio
from amtflow.core.pitch_candidates import described_candidates
from amtflow.train.melody_networks import melody_networks
from amtflow.train.soloists.phrasing import RATE, random_tune
from amtflow.train.soloists.players import invented_instrument, oscillate, play
from amtflow.train.soloists.voice import sing
from amtflow.workflow.store import digest
from tests.helpers import pipeline


def singer(rng):
    tune = random_tune(rng, 5, lowest=50, highest=66, beat_s=0.4, shortest_s=0.15)
    return sing(rng, 5, tune, "words", vibrato_cents=40)


@pytest.mark.parametrize(
    "perform",
    [singer, lambda rng: play(rng, 5, invented_instrument(rng, whistle=False)), lambda rng: oscillate(rng, 5)],
)
def test_a_performer_sounds_the_pitch_that_it_reports(perform):
    take = perform(np.random.default_rng(0))
    spectra = pipeline("method=melody").analyze(Audio.of(take.samples, RATE))
    found, truth = np.concatenate([pitch for pitch, _ in described_candidates(spectra)], axis=1), take.pitch[::2]
    assert np.mean(np.abs(found - truth).min(axis=0)[np.isfinite(truth)] < 0.3) > 0.9


def test_the_seed_decides_the_model():
    instruments = [invented_instrument(np.random.default_rng(0), whistle=False)]
    analyze = pipeline("method=melody").analyze
    models = [melody_networks(instruments, analyze, jump_cost=3, takes=2, steps=3, seed=seed) for seed in (0, 0, 1)]
    assert digest(models[0]) == digest(models[1]) != digest(models[2])
