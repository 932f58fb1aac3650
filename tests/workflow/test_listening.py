import json
import pickle
import re

import numpy as np
import pytest
import soundfile

import amtflow
from amtflow.cli.main import main
from amtflow.core.audio import Audio
from amtflow.core.errors import ConfigError
from amtflow.core.notes import Notes
from amtflow.core.resources import ASSETS
from amtflow.io.audio.opening import open_audio
from amtflow.io.notes import read_notes
from amtflow.simulate.rooms.augment import coloured_noise
from amtflow.workflow import transcriber
from amtflow.workflow.auto import listening, methods
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.transcriber import Transcriber
from tests.helpers import RATE, metrics, pipeline, play, transcribe, tune
from tests.solo_signals import phrase

STEPS = np.array([0, 2, 4, 5, 4, 7, 9, 7])


def sung(lowest=57, hz=5.5):
    return phrase(lowest + STEPS, gap_s=0.06, bend=lambda age: 0.2 * np.sin(2 * np.pi * hz * age))[0]


def choir():
    return sum(sung(lowest, hz) for lowest, hz in ((45, 5), (52, 5.6), (61, 6.1), (69, 4.7)))


def noise(seconds):
    return 0.02 * coloured_noise(seconds * RATE, np.random.default_rng(0), slope=1)


def method_for(audio, *overrides):
    auto = pipeline("method=auto", *overrides)
    return listening.choose(auto, auto.framing.heard(audio)).method


@pytest.mark.parametrize(
    ("make", "method"),
    [
        (lambda: play(tune()), "piano"),
        (lambda: play(tune()[:1]), "piano"),
        (lambda: np.r_[noise(20), play(tune())], "piano"),
        (sung, "melody"),
        (lambda: 1e-4 * sung(), "melody"),
        (choir, "ensemble"),
        (lambda: noise(8), None),
        (lambda: np.zeros(4 * RATE), None),
        (lambda: np.zeros(0), None),
    ],
)
def test_each_kind_of_sound_gets_its_method(make, method):
    assert method_for(Audio.of(make(), RATE)) == method


def test_the_demo_is_piano():
    paths = sorted((ASSETS / "demo" / "corpus").glob("*.ogg"))
    assert [method_for(open_audio(path)) for path in paths] == ["piano"] * 4


def test_only_the_excerpt_is_listened_to():
    audio = Audio.of(np.r_[np.tile(play(tune()), 5), sung()], RATE)
    assert method_for(audio, "input.end=15") == "piano"
    assert method_for(audio, f"input.start={audio.duration_s - 4}") == "melody"


def test_a_recital_is_taken_passage_by_passage_and_says_what_was_where(tmp_path, capsys):
    song, piano = np.tile(sung(), 4), np.tile(play(tune()), 4)
    soundfile.write(tmp_path / "recital.wav", np.r_[3 * noise(18), song, np.zeros(RATE), piano], RATE)
    assert main(["transcribe", str(tmp_path / "recital.wav"), "-o", str(tmp_path / "out"), "--formats", "csv"]) == 0
    printed = capsys.readouterr().out
    assert re.search(r"0:00 to 0:1[5-8]  Heard no music.*\n.*method=melody.*\n.*Heard a piano", printed), printed
    notes = read_notes(tmp_path / "out" / "recital.csv")
    assert notes.pitch[notes.part == 0].tolist() == np.tile(57 + STEPS, 4).tolist()
    alone = transcribe(piano, "method=piano").moved(19 + len(song) / RATE)
    assert metrics(alone, notes[notes.part == 1])["onset_f1"] > 0.95


@pytest.mark.parametrize(
    ("pitches", "name"), [([40, 52, 55, 64], "Guitar"), ([28, 33, 40, 43], "Bass"), ([60, 64, 76], None)]
)
def test_plucked_strings_are_named_by_their_range(pitches, name):
    players = pipeline("method=auto").for_kind("plucked").players
    instrument = players.given_heard(Notes.of(range(len(pitches)), 9, pitches)).instrument
    assert (instrument and instrument.name) == name


def test_a_song_is_notated_as_its_method_says_unless_the_call_says_otherwise():
    auto = pipeline("method=auto", "notate.chords=false", "notate.key=A")
    song = auto.for_kind("song", ["notate.chords", "notate.key"])
    assert song.notate.settings == pipeline("method=song", "notate.chords=false", "notate.key=A").notate.settings
    assert auto.for_kind("song").notate.settings["chords"]


@pytest.mark.parametrize(("kept", "decodings"), [(1 << 22, 1), (1000, 2)])
def test_listening_changes_no_note_and_shares_its_decoding(monkeypatch, kept, decodings):
    monkeypatch.setattr(transcriber, "_KEPT_SAMPLES", kept)
    samples, calls = np.tile(play(tune()), 6), []
    whole = Audio.of(samples, RATE)
    audio = Audio("counted", RATE, whole.duration_s, lambda: calls.append(1) or whole.read())
    notes, _, choice, _ = pickle.loads(pickle.dumps(Transcriber.of([], None, listen=True))).result(audio)
    assert (choice.method, len(calls)) == ("piano", decodings)
    assert list(notes) == list(transcribe(samples, "method=piano"))


@pytest.mark.parametrize(
    ("word", "listens"),
    [
        ("notate.metre=3/4", True),
        ("input.start=1", True),
        ("track.threshold=0.4", False),
        ("instrument=piano", False),
        ("instrument=voice", True),
        ("parts=[flute,cello]", False),
    ],
)
def test_the_command_listens_unless_the_call_chooses(word, listens):
    assert (Transcriber.of([word], None, listen=True).model is None) == listens


def test_the_command_says_what_it_chose_and_warns_of_no_music(tmp_path, capsys, caplog):
    for name, samples in {"song": sung(), "wind": noise(5)}.items():
        soundfile.write(tmp_path / f"{name}.wav", samples, RATE)
        assert main(["transcribe", str(tmp_path / f"{name}.wav"), "-o", str(tmp_path / "out"), "notate.key=A"]) == 0
    printed = capsys.readouterr().out
    assert "used method=melody" in printed
    assert "A major" in printed
    assert "wind.wav: no music" in caplog.text
    assert read_notes(tmp_path / "out" / "song.csv").pitch.tolist() == (57 + STEPS).tolist()
    assert len(read_notes(tmp_path / "out" / "wind.csv")) == 0


def test_python_listens_only_when_asked():
    assert list(amtflow.transcribe(sung(), RATE)) == list(transcribe(sung(), "method=piano"))
    assert list(amtflow.transcribe(sung(), RATE, method="auto")) == list(transcribe(sung(), "method=melody"))


def test_a_step_or_a_model_cannot_be_given_with_auto():
    with pytest.raises(ConfigError, match="chooses track itself"):
        Transcriber.of(["method=auto", "track.threshold=0.123"], None)
    with pytest.raises(ConfigError, match="belongs to one method"):
        Transcriber.of(["method=auto"], ASSETS / "models" / "guo.h5")


def test_a_frozen_configuration_holds_its_methods_and_shares_the_rest(monkeypatch):
    expected = pipeline("method=melody", "input.start=2").config
    frozen = json.loads(json.dumps(methods.freeze(pipeline("method=auto", "input.start=2").config)))
    monkeypatch.delattr("amtflow.workflow.config.compose_config")
    assert {"train": None} | Pipeline.of(frozen).candidates["line"].config == {"train": None} | expected
