import os
import subprocess
import sys

import pytest
import soundfile

from amtflow.cli.batch import output_paths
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
    assert sorted(path.name for path in (tmp_path / "out").glob("[!.]*")) == ["a=b.csv", "a=b.mid", "a=b.musicxml"]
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
    names = sorted(path.name for path in (tmp_path / "out").glob("[!.]*"))
    assert names == ["a-take.wav.csv", "b-take.wav.csv", "other.csv", "take.flac.csv"]


def test_an_input_is_not_overwritten(tmp_path, capsys):
    before = record(tmp_path / "take.wav").read_bytes()
    assert transcribe(tmp_path / "take.wav", "-o", tmp_path, "--formats", "wav") == 2
    assert "take.wav" in capsys.readouterr().err
    assert (tmp_path / "take.wav").read_bytes() == before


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


def test_its_own_results_beside_the_recording_are_replaced_until_they_are_edited(tmp_path, caplog):
    audio, table = record(tmp_path / "take.wav"), tmp_path / "take.csv"
    assert transcribe(audio, "-o", tmp_path) == 0
    assert transcribe(tmp_path, "-o", tmp_path, "input.lowest=60") == 0
    assert read_notes(table).pitch.min() >= 60
    assert not list(tmp_path.glob("*kept*"))
    table.write_text(edited := table.read_text() + "4,5,60,80,0,1\n")
    assert transcribe(audio, "-o", tmp_path) == 0
    assert "take.kept-1.csv" in caplog.text
    assert [path.read_text() for path in tmp_path.glob("*kept*")] == [edited]


def test_its_own_sound_files_are_not_taken_for_recordings(tmp_path):
    record(tmp_path / "take.flac")
    for _ in range(2):
        assert transcribe(tmp_path, "-o", tmp_path, "--formats", "csv,wav") == 0
    assert sorted(path.name for path in tmp_path.glob("[!.]*")) == ["take.csv", "take.flac", "take.wav"]


def test_names_that_windows_or_macos_would_confuse_get_results_of_their_own(tmp_path):
    names = ["Take.wav", "take.wav", "take-2.wav", "\u00e9.wav", "e\u0301.wav"]
    outputs = output_paths([tmp_path / name for name in names], tmp_path / "out", ["mid"])
    assert [paths["mid"].stem for paths in outputs] == ["Take", "take-3", "take-2", "\u00e9", "e\u0301-2"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_name_that_cannot_be_printed_ends_nothing(tmp_path):
    sound = record(tmp_path / "in" / "z.wav").read_bytes()
    for name in (os.fsdecode(b"caf\xe9.wav"), "\u97f3.wav"):
        (tmp_path / "in" / name).write_bytes(sound)
    command = [sys.executable, "-m", "amtflow", "transcribe", tmp_path / "in", "-o", tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, check=False)
    assert done.returncode == 0, done.stderr
    assert len(list((tmp_path / "out").glob("[!.]*"))) == 9


def test_bad_truth_costs_no_picture(tmp_path, caplog):
    (tmp_path / "take.mid").write_text("not MIDI")
    assert transcribe(record(tmp_path / "take.wav"), "-o", tmp_path / "out", "--formats", "png") == 0
    assert "take.mid" in caplog.text
