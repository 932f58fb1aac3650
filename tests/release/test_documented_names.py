"""The imports, programs and words that the manual of the first release shows are still known."""

import inspect
import json
import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest
import yaml

import amtflow
from amtflow.workflow.config import compose_config
from amtflow.workflow.pipeline import Pipeline
from tests.helpers import tune

SETTINGS = json.loads(Path(__file__).with_name("data").joinpath("settings.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "words",
    [
        "method=mcnab clean.scale_tuning.tuning=fixed clean.scale_tuning.scale=just clean.scale_tuning.tonic=G",
        "method=mcnab clean.note_values.onsets=written clean.note_values.tempo=90 clean.note_values.shortest_rest=8",
        "method=mozart track.polyphonic=false estimate.lowest_octave=4 input.raw_sample_rate=44100",
        "method=amadeus estimate.merged_ratio=null notate=bar_tracking",
        "method=cogliati estimate=note_lengths track.context_s=null estimate.key_share=0 estimate.tolerance=0.007",
        "method=guo estimate.solver=ordinary estimate.rounds=1 estimate.pca_variance=null analyze.normalize=false",
        "method=melody clean=[] export.pitch_bends=true",
        "method=piano estimate=nnls track=onset_peaks estimate.pca_variance=0.8 clean=[quiet_cluster,weak_octaves]",
        "clean=[weak_octaves] clean.weak_octaves.range_db=10 'notate.key=\"F#m\"'",
    ],
)
def test_overrides_from_the_pages_on_methods(words):
    assert Pipeline.of(compose_config(shlex.split(words))).note_steps


@pytest.mark.parametrize("method", [choice for choice in SETTINGS if choice.startswith("method=")])
def test_a_users_copy_of_a_whole_method_lacks_newer_settings_and_works(method, tmp_path, monkeypatch):
    old = SETTINGS[method]
    files = {f"{step}/mine.yaml": old[step] for step in ("analyze", "estimate", "track", "notate", "export")}
    files["method/mine.yaml"] = {
        "defaults": [{f"override /{Path(name).parent}": "mine"} for name in files],
        **{key: old[key] for key in ("name", "model", "train", "clean") if key in old},
    }
    for name, content in files.items():
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text(yaml.safe_dump(content, sort_keys=False))
    monkeypatch.setenv("AMTFLOW_CONFIG_PATH", str(tmp_path))
    pipeline = Pipeline.of(compose_config(["method=mine"]))
    assert pipeline.config["track"].items() >= old["track"].items()
    assert pipeline.estimate.variant.name == old["estimate"]["variant"]
    if old["model"]:
        assert pipeline.load_model(None).parts


def test_the_example_of_a_variant():
    from amtflow.core.notes import Notes
    from amtflow.core.settings import MidiPitch

    def pitch_range(notes: Notes, *, lowest: MidiPitch, highest: MidiPitch) -> Notes:
        return notes[(notes.pitch >= lowest) & (notes.pitch <= highest)]

    assert sorted(pitch_range(tune(), lowest=48, highest=62).pitch) == [48, 53, 55, 62]


def test_public_names_and_arguments():
    assert {"AmtflowError", "ConfigError", "InputError", "Notes", "Transcription", "transcribe"} <= {*amtflow.__all__}
    inspect.signature(amtflow.transcribe).bind(audio=..., sample_rate=None, method=None, model=None, overrides=())
    inspect.signature(amtflow.Transcription.save).bind(..., path="take.mid")


@pytest.mark.filterwarnings("ignore:.*found in sys.modules:RuntimeWarning")
@pytest.mark.parametrize(
    "line",
    [
        "amtflow.train.notation --seed -o",
        "tests.benchmarks.audio_formats",
        "tests.benchmarks.cogliati --only onsets robustness lengths learning solver memory",
        "tests.benchmarks.guo",
        "tests.benchmarks.melody",
        "tests.benchmarks.notation --only accuracy cost",
        "tests.benchmarks.page",
        "tests.benchmarks.score_metric",
        "tests.benchmarks.training_free",
        "tests.benchmarks.workflow",
    ],
)
def test_programs_start_and_have_their_options(line, monkeypatch, capsys):
    module, *options = line.split()
    monkeypatch.setattr(sys, "argv", [module, "--help"])
    with pytest.raises(SystemExit, match="0"):
        runpy.run_module(module, run_name="__main__")
    assert {"data", *options} <= set(re.findall(r"[\w-]+", capsys.readouterr().out))


def test_make_has_its_targets():
    targets = re.findall(r"^([\w-]+):", Path(__file__).parents[2].joinpath("Makefile").read_text(), re.MULTILINE)
    assert {"demo", "test", "test-slurm", "lint", "models", "benchmark"} <= set(targets)
