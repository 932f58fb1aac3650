"""The songs that the song's networks learn from, and their training."""

import shutil

import numpy as np
import pytest

from amtflow.core.audio import Audio
from amtflow.core.notes import Notes
from amtflow.core.signals.evidence import NoteCandidates
from amtflow.factory.recipe import SOUNDFONTS, read_recipe
from amtflow.models.song.cues import hear_song
from amtflow.models.song.inputs import pitch_planes, reference_level, rhythm_features
from amtflow.simulate.clips.songs import Musicians
from amtflow.simulate.instruments.sampler import RATE
from amtflow.simulate.instruments.speech import analysed
from amtflow.simulate.instruments.vocoder import sing_words
from amtflow.simulate.music.songs import made_up_song, singable
from amtflow.simulate.players.backing import Backing
from amtflow.simulate.rooms.recording import Studio
from amtflow.simulate.site import Site
from tests.helpers import pipeline, play, transcribe


@pytest.mark.parametrize("seed", range(12))
def test_a_made_up_song_has_a_chord_throughout_and_a_tune_for_one_voice(seed):
    rng = np.random.default_rng(seed)
    song = made_up_song(rng, 20)
    tune = singable(song.excerpt(rng, 15).tune, rng, centre=55, seconds=15)
    assert song.beats.seconds[-1] > 20
    assert song.chords["start"][1:].tolist() == song.chords["end"][:-1].tolist()
    assert (tune.offset[:-1] <= tune.onset[1:]).all() and abs(np.median(tune.pitch) - 55) <= 6


@pytest.mark.parametrize("plain", [False, True])
def test_spoken_syllables_are_sung_at_the_tunes_times_and_pitches(plain):
    pytest.importorskip("pyworld")
    rng, time = np.random.default_rng(1), np.arange(3 * RATE) / RATE
    vowel = sum(np.sin(2 * np.pi * 130 * number * time) / number for number in range(1, 30))
    spoken = np.where(time % 0.3 < 0.08, rng.normal(0, 0.01, len(time)), 0.1 * vowel)
    speech = analysed(spoken, 0.3 * np.arange(9)[:, None] + [0, 0.08, 0.29, 0.3])
    onset = 0.4 + 0.6 * np.arange(5)
    take = sing_words(rng, 4, Notes.of(onset, onset + 0.6, [52, 55, 59, 54, 50]), [speech], plain=plain)
    heard = transcribe(take.samples, "method=melody", rate=RATE)
    assert take.notes.pitch.tolist() == [52, 55, 59, 54, 50]
    in_the_middle = np.searchsorted(heard.onset, onset + 0.3) - 1
    assert heard.exact_pitch[in_the_middle] == pytest.approx(take.notes.exact_pitch, abs=0.5)
    assert np.abs(heard.onset[:, None] - onset).min(axis=0).max() < 0.08


@pytest.mark.skipif(not shutil.which("fluidsynth") or not any(SOUNDFONTS.glob("*.sf2")), reason="needs a SoundFont")
def test_a_band_begins_on_its_first_beat():
    rng = np.random.default_rng(0)
    song, font = made_up_song(rng, 3), min(SOUNDFONTS.glob("*.sf2"), key=lambda path: path.stat().st_size)
    sound, _ = Backing([font]).play(song, rng, seconds=3, line_up="rock")
    assert np.argmax(np.abs(sound) > 0.05 * np.abs(sound).max()) / RATE == pytest.approx(
        song.beats.seconds[0], abs=0.05
    )


def test_the_recipe_builds_networks_that_numpy_runs_as_pytorch_does(tmp_path, monkeypatch):
    torch = pytest.importorskip("torch")
    from amtflow.factory.song import build as builder
    from amtflow.simulate.clips import songs

    def strings(_, song, rng, *, seconds, line_up):
        return np.resize(play(song.fills[:5], RATE), seconds * RATE), "piano"

    trained, train_tune = [], builder.train_tune
    monkeypatch.setattr(
        builder, "train_tune", lambda *given, **named: (train_tune(*given, **named), trained.append(given[0]))
    )
    monkeypatch.setattr(builder, "_SONG_S", 4)
    monkeypatch.setattr(songs, "_FORMANT", 1)
    monkeypatch.setattr(Backing, "play", strings)
    monkeypatch.setattr(Musicians, "of", lambda *_, **__: Musicians([], Backing([]), []))
    monkeypatch.setattr(Studio, "of", lambda *_: Studio())
    brief = [f"{part}.training.{change}" for part in ("tune", "beats") for change in ("steps=2", "batch=1", "crop=16")]
    recipe = read_recipe("song", ["songs=2", "mixes=1", *brief])
    settings = {key: value for key, value in recipe.items() if key not in ("builder", "asset")}
    networks = builder.build(Site(tmp_path, tmp_path, tmp_path, tmp_path, 0), **settings)

    frames = pipeline("method=song").analyze(Audio.of(play(Notes.of([0.2], [0.8], [60]), RATE), RATE))
    level = reference_level(frames)
    planes = torch.from_numpy(pitch_planes(frames, level, np.arange(len(level))))[:, None]
    with torch.no_grad():
        _, boundaries = trained[0].cpu()(planes, rhythm_features(frames, level)[None])
    cues = hear_song(frames, networks, NoteCandidates(RATE, 1, 1.3, Notes.of()))
    assert np.c_[cues.onset, cues.held] == pytest.approx(boundaries[0].sigmoid().numpy(), abs=0.02)
