import os
import subprocess
import sys

import pytest
import soundfile

from amtflow.cli.main import main
from amtflow.io.notes import read_notes
from amtflow.workflow.parallel import parallel_map
from amtflow.workflow.run.isolation import Crash
from tests.helpers import RATE, metrics, play, tune


def record(path, notes=None):
    path.parent.mkdir(exist_ok=True)
    soundfile.write(path, play(notes or tune()), RATE)
    return path


def transcribe(*words):
    return main(["transcribe", *map(str, words)])


def test_the_default_writes_three_files_and_loads_no_slow_library(tmp_path):
    script = "import sys; from amtflow.cli.main import main; main(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", script, "transcribe", record(tmp_path / "a=b.wav"), "-o", tmp_path / "out"]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["a=b.csv", "a=b.mid", "a=b.musicxml"]
    assert "numpy" in loaded
    assert not loaded & {"sklearn", "snakemake", "mir_eval", "scipy", "matplotlib"}


def test_a_bad_file_gets_one_line_and_the_others_go_on(tmp_path, capsys):
    record(tmp_path / "in" / "good.wav")
    (tmp_path / "in" / "bad.wav").write_text("not sound")
    assert transcribe(tmp_path / "in", "-o", tmp_path / "out", "--formats", "csv") == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "bad.wav" in line
    assert metrics(tune(), read_notes(tmp_path / "out" / "good.csv"))["onset_f1"] > 0.95


def test_inputs_with_one_stem_get_different_names(tmp_path):
    inputs = [record(tmp_path / name) for name in ("a/take.wav", "b/take.wav", "a/take.flac", "a/other.wav")]
    assert transcribe(*inputs, "-o", tmp_path / "out", "--formats", "csv") == 0
    names = sorted(path.name for path in (tmp_path / "out").iterdir())
    assert names == ["a-take.wav.csv", "b-take.wav.csv", "other.csv", "take.flac.csv"]


@pytest.mark.parametrize("kept", ["csv", "wav"])
def test_neither_an_input_nor_its_truth_is_overwritten(tmp_path, capsys, kept):
    (tmp_path / "take.csv").write_text("onset,offset,pitch\n")
    audio = record(tmp_path / "take.wav")
    before = (tmp_path / f"take.{kept}").read_bytes()
    assert transcribe(audio, "-o", tmp_path, "--formats", kept) == 2
    assert f"take.{kept}" in capsys.readouterr().err
    assert (tmp_path / f"take.{kept}").read_bytes() == before


@pytest.mark.parametrize(
    ("word", "hint"),
    [("track.treshold=0.4", "track.threshold"), ("track.threshold=2", "at most 1"), ("--formats=midi", "mid")],
)
def test_a_wrong_call_is_refused_before_any_work(tmp_path, capsys, word, hint):
    assert transcribe(record(tmp_path / "take.wav"), word, "-o", tmp_path / "out") == 2
    assert hint in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_an_item_that_crashes_its_process_costs_only_itself():
    results = list(parallel_map(lambda item: os._exit(3) if item == 2 else -item, range(5), processes=2))
    assert results == [0, -1, Crash(3), -3, -4]
