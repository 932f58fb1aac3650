"""The recipes, and the sound that they make, from a small stand-in for the data folder."""

import inspect
import subprocess
import sys

import mido
import numpy as np
import pytest
import soundfile
import yaml

from amtflow.core.model import Model
from amtflow.core.notes import Notes
from amtflow.core.resources import ASSETS, PACKAGE
from amtflow.factory.__main__ import main
from amtflow.factory.recipe import RECIPES, builder_of, read_recipe, trial_overrides
from amtflow.simulate.clips.generator import ClipGenerator, trimmed
from amtflow.simulate.instruments.additive import PluckedStrings
from amtflow.simulate.players import fretted
from amtflow.simulate.rooms.augment import room_response
from amtflow.simulate.rooms.recording import coded
from amtflow.simulate.site import Site
from amtflow.workflow import store
from tests.helpers import RATE, metrics, play, struck_tone, transcribe, tune

QUIET = {"intruders": {"fonts": [], "utterances": 0}, "arrangements": "pieces"}
PIANISTS = {"players": "pianists", "banks": {"notes": 1}, "held_out_banks": {"notes": 1}, "performances": "pieces"}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    data, rng = tmp_path_factory.mktemp("data"), np.random.default_rng(0)
    for folder in ("notes", "pieces", "materials/rooms", "materials/piano-bodies", "materials/noises"):
        (data / folder).mkdir(parents=True)
    for key in range(28, 100, 6):
        soundfile.write(data / f"notes/{key:03}_v80.wav", 0.3 * struck_tone(key, 1.5), RATE)
    for folder in ("rooms", "piano-bodies", "noises"):
        response = room_response(RATE, rng, decay_s=0.3, direct_db=3)
        soundfile.write(data / f"materials/{folder}/a.wav", 0.5 * response, RATE)
    kinds = ("note_on", "note_off")
    events = [mido.Message(kind, note=key, time=150) for key in rng.integers(40, 85, 80).tolist() for kind in kinds]
    mido.MidiFile(tracks=[mido.MidiTrack(events)]).save(data / "pieces/bach.mid")
    return Site(data, data, data / "work", data / "work", 0)


@pytest.mark.parametrize("name", RECIPES)
def test_a_recipe_fits_its_builder(name):
    pytest.importorskip("torch")
    recipe = read_recipe(name, trial_overrides(name))
    settings = {key: recipe[key] for key in recipe.keys() - {"builder", "asset", "after"}}
    builder = builder_of(recipe["builder"])
    assert inspect.signature(builder).bind("a site", **settings).arguments["site"] == "a site"
    assert "TimGM" not in RECIPES[name].read_text()


def test_one_snakefile_builds_every_shipped_model(tmp_path):
    shipped = {path.relative_to(ASSETS).as_posix() for path in ASSETS.rglob("*.h5")}
    assert {read_recipe(name).get("asset") for name in RECIPES} - {None} == shipped
    command = [sys.executable, "-m", "snakemake", "-s", PACKAGE / "factory/Snakefile", "-np", "--config", "data=d"]
    plan = subprocess.run([*command, f"work={tmp_path}"], capture_output=True, text=True, check=True, cwd=tmp_path)
    assert f"start={tmp_path}/seed-0/piano.h5" in plan.stdout + plan.stderr


@pytest.mark.parametrize(
    ("words", "cause"), [(["pianno"], "piano"), (["guo", "sauce=x"], "source"), (["guo"], "FluidR3_GM.sf2")]
)
def test_a_wrong_call_names_its_cause(tmp_path, capsys, words, cause):
    folders = ["-o", tmp_path / "m.h5", "--work", tmp_path, "--soundfonts", tmp_path]
    assert main([words[0], str(tmp_path), *words[1:], *map(str, folders)]) == 2
    assert cause in capsys.readouterr().err


def test_a_narrow_model_is_built_from_nothing_by_the_recipe_of_version_0_1_0(site, tmp_path):
    pytest.importorskip("torch")
    (tmp_path / "sound.yaml").write_text(yaml.safe_dump({"sound": PIANISTS | QUIET}))
    old = {"builder": "scorer", "sound_of": str(tmp_path / "sound.yaml"), "performances": "pieces", "attack_s": 0}
    old |= {"hours": 0.015, "small_hours": 0.01, "training": {"epochs": 4, "learning_rate": 0.002, "batch": 64}}
    (tmp_path / "old.yaml").write_text(yaml.safe_dump(old))
    assert (
        main([str(tmp_path / "old.yaml"), str(site.data), "-o", str(tmp_path / "m.h5"), "--work", str(tmp_path)]) == 0
    )
    model = store.load(tmp_path / "m.h5", Model)
    assert metrics(tune(), transcribe(play(tune()), "method=piano_fast", model=model))["onset_f1"] > 0.7


@pytest.mark.parametrize("way", read_recipe("ensemble")["sound"]["shares"])
def test_the_band_plays_its_labels_the_same_for_one_seed(site, way):
    families = dict.fromkeys(read_recipe("ensemble")["sound"]["families"], ("notes",))
    clips = ClipGenerator.of(
        site, {"players": "band", "fonts": ["none"], "families": families, "shares": {way: 1}} | QUIET
    )
    (sound, notes, _), (again, *_) = (clips.players.play(np.random.default_rng(1)) for _ in range(2))
    np.testing.assert_array_equal(sound, again)
    assert metrics(notes, transcribe(sound, "method=ensemble", rate=16000))["frame_f1"] > 0.35


def test_a_string_sounds_one_note_at_a_time():
    rng = np.random.default_rng(0)
    plucks = [fretted.Pluck(0.1, 2, 0, 40, 80), fretted.Pluck(0.6, 2, 0, 43, 80), fretted.Pluck(0.6, 2, 1, 47, 80)]
    _, notes = fretted.play_strings(plucks, PluckedStrings(rng), rng, seconds=3)
    assert notes.offset.tolist() == [pytest.approx(0.59, abs=0.015), 2, 2]


def test_the_codec_adds_no_delay():
    sound = np.random.default_rng(0).standard_normal(8000, np.float32)
    assert np.correlate(coded(sound, bit_rate=32000), sound[3000:5000]).argmax() == 3000


def test_a_trimmed_clip_keeps_the_labels_of_the_attacks_that_are_left():
    notes = Notes.of([0.2, 0.995, 1.5], [2, 1.4, 1.9], [60, 64, 67], pedal=[(0.1, 0.5), (0.6, 1.7)])
    sound, left = trimmed(np.arange(32000), notes, 1.0)
    assert sound[0] == 16000 and left.pitch.tolist() == [64, 67]
    np.testing.assert_allclose([left.onset, left.offset, left.pedal.ravel()], [[0, 0.5], [0.4, 0.9], [0, 0.7]])
