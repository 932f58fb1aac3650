"""The calls and config keys that the manual of the first release gives keep working."""

import csv
import json
import shlex
from pathlib import Path

import numpy as np
import pytest
import soundfile

import amtflow
from amtflow.cli.main import main
from amtflow.io.notes import read_notes
from amtflow.workflow.config import compose_config
from amtflow.workflow.pipeline import Pipeline
from amtflow.workflow.sweep import expand
from tests.helpers import RATE, metrics, struck_tone, tune
from tests.release.stored import leaves

SETTINGS = json.loads(Path(__file__).with_name("data").joinpath("settings.json").read_text(encoding="utf-8"))
METHODS = {choice: config for choice, config in SETTINGS.items() if choice.startswith("method=")}
# The method in which to try a variant that no method picks.
HOMES = {
    "estimate=adapted_code": "method=cogliati",
    "estimate=note_lengths": "method=cogliati",
    "estimate=nnls": "track=onset_peaks",
    "track=onset_peaks": "estimate=nnls",
    "track=stable_pitch": "method=melody",
}


def call(line):
    return main(shlex.split(line))


def home(choice):
    step, _, name = choice.partition("=")
    using = (method for method, config in METHODS.items() if config.get(step, {}).get("variant") == name)
    return [HOMES.get(choice) or next(using, "method=piano")] if step != "method" else []


@pytest.mark.parametrize("choice", SETTINGS)
def test_each_choice_takes_all_its_keys(choice):
    settings = dict(leaves(SETTINGS[choice]))
    overrides = [f"{key}={json.dumps(value)}" for key, value in settings.items()]
    pipeline = Pipeline.of(compose_config([*home(choice), choice, *overrides]))
    assert dict(leaves(pipeline.config)).items() >= settings.items()


@pytest.mark.parametrize(
    ("options", "least_f1"),
    [
        ("", 0.9),
        ("track.threshold=0.4 clean.short_notes.min_duration_s=0.05", 0.9),
        ("estimate.pca_variance=0.98", 0.9),
        ("estimate.iterations=30 analyze.retune_cents=12", 0.9),
        ("estimate=scored_nnls", 0.9),
        ("estimate=nnls track=onset_peaks", 0.7),
        ("track.genre=baroque track.prior_weight=0.2", 0.9),
        ("method=ensemble", 0.8),
        ("method=ensemble estimate.pca_variance=0.98", 0.8),
        ("method=piano --model calibrated.h5", 0.9),
        ("--model calibrated.h5 estimate.pca_variance=0.98 track.threshold=0.4", 0.9),
        ("--model calibrated.h5 estimate=nnls track=onset_peaks", 0.7),
        ("experiment=thresholds track.threshold=0.4", 0.9),
        ("notate=duration_fit clean=[]", 0.9),
        ("notate.metre=3/4 notate.tempo=133 notate.key=C notate.pickup=0", 0.9),
        ("\"export.title='Étude, Op. 10'\" export.paper=letter", 0.9),
    ],
)
def test_transcribe(data, options, least_f1):
    assert call(f"transcribe corpus/take.flac -o out {options}") == 0
    assert {"take.mid", "take.csv", "take.musicxml"} <= {path.name for path in (data / "out").iterdir()}
    assert metrics(tune(), read_notes(data / "out/take.csv"))["onset_f1"] >= least_f1


def test_headerless_pcm(data):
    soundfile.read("corpus/take.flac", dtype="int16")[0].tofile("take.raw")
    assert call(f"transcribe take.raw -o out --formats csv input.raw_sample_rate={RATE}") == 0
    assert metrics(tune(), read_notes(data / "out/take.csv"))["onset_f1"] >= 0.9


def test_notate_and_evaluate(data, capsys):
    assert call("notate results/runs/default/transcriptions/take.mid -o out --formats musicxml,ly") == 0
    assert call("evaluate out/take.musicxml results/runs/default/transcriptions/take.musicxml") == 0
    capsys.readouterr()
    assert call("evaluate corpus/take.csv results/runs/default/transcriptions/take.csv --each") == 0
    assert float(next(csv.DictReader(capsys.readouterr().out.splitlines()))["onset_f1"]) == 1


def test_one_model_from_isolated_notes_serves_piano_and_guo(data):
    (data / "notes").mkdir()
    for key in range(36, 97, 3):
        soundfile.write(f"notes/{key:03}_v70.flac", 0.3 * struck_tone(key, 1.0), RATE)
    midi = "--midi results/runs/default/transcriptions"
    assert call(f"train notes -o mine.h5 {midi} train.synthetic_minutes=0 train.epochs=1") == 0
    for method in ("piano", "guo"):
        notes = amtflow.transcribe("corpus/take.flac", method=method, model="mine.h5").notes
        assert metrics(tune(), notes)["onset_f1"] >= 0.7


@pytest.mark.parametrize(
    ("sweep", "count"),
    [
        ("track.threshold=0.3,0.5,0.7 method=piano,guo", 6),
        ("track.threshold=range(0.1,0.4,0.1)", 3),
        ("method=glob(m*)", 3),
        ("clean=[],[short_notes]", 2),
        ("method=guo train.span_s=0.25,0.5", 2),
        ("experiment=thresholds", 9),
        ("experiment=piano_methods", 12),
    ],
)
def test_sweeps(sweep, count):
    assert len([Pipeline.of(point.config) for point in expand(sweep.split())]) == count


def test_run_writes_its_files(data):
    assert call("run corpus -o out --cores 1 --formats mid,csv track.threshold=0.4,0.6 evaluate.note_end=pedal") == 0
    with (data / "out/summary.csv").open(encoding="utf-8") as file:
        summary = list(csv.DictReader(file))
    assert {row["track.threshold"] for row in summary} == {"0.4", "0.6"}
    own = ("config.yaml", "scores.csv", "record.json", "transcriptions/take.mid", "transcriptions/take.csv")
    names = ["report.html", "failures.csv", "record.json", *(f"runs/{summary[0]['label']}/{name}" for name in own)]
    assert [name for name in names if not (data / "out" / name).is_file()] == []


def test_own_config_folders(data, monkeypatch):
    for name, text in {
        "track/strict.yaml": "defaults: [bayes]\nthreshold: 0.8\n",
        "method/etudes.yaml": "defaults: [piano, _self_]\nexport:\n  paper: letter\n",
    }.items():
        (data / "my-conf" / name).parent.mkdir(parents=True)
        (data / "my-conf" / name).write_text(text)
    monkeypatch.setenv("AMTFLOW_CONFIG_PATH", str(data / "my-conf"))
    config = Pipeline.of(compose_config(["method=etudes", "track=strict"])).config
    assert (config["track"]["threshold"], config["export"]["paper"]) == (0.8, "letter")


def test_python(data):
    result = amtflow.transcribe("corpus/take.flac", overrides=["track.threshold=0.4"])
    assert isinstance(result, amtflow.Transcription) and isinstance(result.notes, amtflow.Notes)
    onset, offset, pitch, velocity, cents, confidence = zip(*result, strict=True)
    columns = {"velocity": velocity, "cents": cents, "confidence": confidence}
    assert list(amtflow.Notes.of(onset, offset, pitch, **columns)) == list(result)
    assert len(result) == len(pitch) >= 10 and result.notes.pedal.shape[1] == 2
    assert result.notate() is not None
    for name in ("take.musicxml", "take.mid", "take.mid"):
        result.save(name)
    assert sorted(read_notes(data / "take.mid").pitch) == sorted(pitch)

    samples, rate = soundfile.read("corpus/take.flac")
    from_array = amtflow.transcribe(samples, rate, method="piano", model="calibrated.h5")
    np.testing.assert_array_equal(from_array.notes.pitch, tune().pitch)


def test_errors_and_exit_statuses(data):
    assert issubclass(amtflow.InputError, amtflow.AmtflowError)
    assert issubclass(amtflow.ConfigError, amtflow.AmtflowError)
    (data / "empty.wav").touch()
    with pytest.raises(amtflow.InputError):
        amtflow.transcribe("empty.wav")
    with pytest.raises(amtflow.ConfigError):
        amtflow.transcribe("corpus/take.flac", overrides=["track.treshold=0.4"])
    assert call("transcribe empty.wav -o out") == 1
    assert call("transcribe corpus/take.flac -o out method=none") == 2
