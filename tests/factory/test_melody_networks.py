import numpy as np
import pytest

from amtflow.core.audio import Audio
from amtflow.factory.recipe import read_recipe
from amtflow.models.melody.pitch_candidates import Search, described_candidates
from amtflow.simulate.instruments.additive import DrivenTone
from amtflow.simulate.instruments.sampler import RATE, Bank
from amtflow.simulate.instruments.singer import sing
from amtflow.simulate.music.accompaniment import chords_under
from amtflow.simulate.players.legato import SteadyTone, play_legato, play_unbroken
from amtflow.simulate.players.phrasing import ornamented, random_tune
from amtflow.simulate.players.soloists import Soloists
from amtflow.simulate.rooms.recording import Studio
from amtflow.simulate.site import Site
from amtflow.workflow.store import digest
from tests.helpers import pipeline, struck_tone

PERFORMERS = {
    "singer": lambda rng, tune: sing(rng, 5, tune, "song", vibrato_cents=40),
    "player": lambda rng, tune: play_legato(rng, 5, tune, DrivenTone(rng), slides=True),
    "synthesiser": lambda rng, tune: play_unbroken(rng, 5, tune, SteadyTone(rng, harmonics=6)),
}


def tune(rng):
    return random_tune(rng, 5, lowest=50, highest=66, beat_s=0.4, shortest_s=0.15)


@pytest.mark.parametrize("performer", PERFORMERS)
def test_a_performer_sounds_the_pitch_that_it_reports(performer):
    rng = np.random.default_rng(0)
    take = PERFORMERS[performer](rng, tune(rng))
    spectra = pipeline("method=melody").analyze(Audio.of(take.samples, RATE))
    chunks = described_candidates(spectra, Search(among_others=True, struck=True))
    found, truth = np.concatenate([pitch for pitch, _ in chunks], axis=1), take.pitch[::2]
    assert np.mean(np.abs(found - truth).min(axis=0)[np.isfinite(truth)] < 0.3) > 0.9


def test_ornaments_fill_exactly_the_notes_that_they_replace():
    rng = np.random.default_rng(0)
    plain = tune(rng)
    ornate = ornamented(rng, plain)
    assert len(ornate) > len(plain)
    assert set(plain.onset) <= set(ornate.onset)
    assert ornate.duration.sum() == pytest.approx(plain.duration.sum())


def test_chords_share_the_tunes_pitch_more_often_than_by_chance():
    note = tune(np.random.default_rng(0))[:1].changed(offset=5)
    played = [chords_under(np.random.default_rng(seed), note, seconds=1.5, strummed=False) for seed in range(60)]
    assert np.mean([note.pitch[0] % 12 in chords.pitch % 12 for chords in played]) > 0.55


def test_the_seed_decides_the_model_and_the_model_runs(tmp_path, monkeypatch):
    pytest.importorskip("torch")
    from amtflow.factory.melody.build import build

    banks = [Bank((pitch, struck_tone(pitch, 1.5, RATE).astype(np.float32)) for pitch in range(30, 90, 8))]
    monkeypatch.setattr(Soloists, "of", lambda *_: Soloists(*[banks] * 5, Studio()))
    recipe = read_recipe("melody", ["takes=3", "pitch.steps=2", "boundaries.steps=2", "boundaries.batch=2"])
    settings = {key: value for key, value in recipe.items() if key not in ("builder", "asset")}
    sites = [
        Site(tmp_path, tmp_path, tmp_path / name, tmp_path / name, seed)
        for name, seed in zip("abc", (0, 0, 1), strict=True)
    ]
    models = [build(site, **settings) for site in sites]
    assert digest(models[0]) == digest(models[1]) != digest(models[2])
    steps = pipeline("method=melody")
    steps.check_model(models[0], "the new model")
    cues = steps.estimate(steps.analyze(Audio.of(struck_tone(60, 1, RATE), RATE)), model=models[0])
    assert cues.consonant.shape == cues.pitch.shape
