"""What a plan takes in, and what it refuses before any job starts."""

import json
import shutil

import pytest

from amtflow.cli.main import main
from amtflow.core.errors import ConfigError
from amtflow.workflow.report.conclusion import conclude
from amtflow.workflow.run.planning.batches import make_batches, step_job
from amtflow.workflow.run.record import read_record
from amtflow.workflow.run.request import make_request
from tests.workflow.corpora import make_corpus, plan_of, record, run, run_jobs, transcriptions


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["track.treshold=0.3"], "Did you mean track.threshold?"),
        (["track.threshold=0.5,1.5"], "at most 1"),
        (["method=piano,gou"], "Did you mean guo?"),
        (["method=amadeus", "--train", "."], "needs no training"),
        (["method=guo", "--train", "."], "Give isolated notes"),
        (["--train", "absent"], "after --train"),
        (["--midi", "."], "Add --train"),
        (["--cores", "0"], "at least 1"),
        (["--splits", "dev,test"], "not a split"),
        (["--profile", "slurn"], "Did you mean slurm?"),
        (["--", "--no-such-option"], "--no-such-option"),
        (["second"], "second: there is no such file"),
        (["."], "is given twice"),
        (["--system", "method=guo"], "guo is not KEY=VALUE"),
        (["--system", "a=", "--system", "A="], "a name of its own"),
        (["--system", "a=", "--system", "b=method=guo track.slope=1"], "the system b: track.slope is not a setting"),
        (["--system", "a=model=absent.h5"], "Check the name after model="),
        (["--model", "a.wav", "model=piano,guo"], "would not be used"),
        (["--repeat", "a.csv"], "not a record.json"),
    ],
)
def test_a_wrong_call_is_refused_in_one_line_and_leaves_nothing(tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(make_corpus(tmp_path / "corpus", ["a"]))
    assert main(["run", ".", "-o", str(tmp_path / "out"), *words]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not (tmp_path / "out").exists()


def test_status_refuses_a_folder_without_a_run(tmp_path, capsys):
    assert main(["status", str(tmp_path), "--prune"]) == 2
    assert "holds no run" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["summary", "runs/default/transcriptions/a"])
def test_no_input_is_overwritten(tmp_path, name):
    record(tmp_path / f"{name}.wav")
    (tmp_path / "list.csv").write_text(f"audio\n{name}.wav\n")
    with pytest.raises(ConfigError, match="is an input"):
        plan_of(make_request(tmp_path / "list.csv", tmp_path, []))


@pytest.mark.parametrize("second", ["out", "other", "."])
def test_an_output_folder_in_the_corpus_is_not_corpus(tmp_path, second):
    make_corpus(tmp_path, ["a"])
    run(tmp_path, tmp_path / "out", formats=["wav"])
    run(tmp_path, tmp_path / second, formats=["wav"])
    assert [item.name for item in run(tmp_path, tmp_path / second).plan.recordings] == ["a"]


def test_batches_cover_each_recording_once_and_ask_for_more_with_length():
    durations_s = {index: 10.0 + 37 * (index % 11) for index in range(500)}
    batches = make_batches(durations_s, cores=8)
    assert len(batches) % 8 == 0
    assert sorted(index for batch in batches for index in batch) == list(durations_s)
    loads = [sum(map(durations_s.get, batch)) for batch in batches]
    assert max(loads) < 1.1 * min(loads)
    long, short = (step_job("estimate", [duration_s], branches=1) for duration_s in (7200, 60))
    assert long.memory_mb > short.memory_mb
    assert long.minutes > short.minutes


@pytest.fixture
def recorded(tmp_path):
    assert (
        conclude(run(make_corpus(tmp_path / "corpus"), tmp_path / "out", "clean=[]", "track.threshold=0.77").plan) == 0
    )
    return tmp_path / "out" / "record.json"


def test_a_record_repeats_its_run_on_a_moved_and_grown_corpus(tmp_path, recorded):
    moved = shutil.move(tmp_path / "corpus", tmp_path / "moved")
    record(moved / "later.wav")
    (folder,) = recorded.parent.glob("runs/*")
    run_jobs(plan_of(read_record(folder, tmp_path / "again", {"corpus": moved})))
    assert transcriptions(tmp_path / "again") == transcriptions(recorded.parent) != {}


def test_a_record_refuses_other_inputs(tmp_path, recorded):
    record(tmp_path / "corpus" / "b.wav", shift=9)
    with pytest.raises(ConfigError, match="b is missing or not the recorded input"):
        plan_of(read_record(recorded, tmp_path / "again", {}))


def test_a_record_cannot_name_a_path_or_a_module(tmp_path, recorded):
    good = recorded.read_text()
    for change in (
        lambda entry: entry.update(label="../../elsewhere"),
        lambda entry: entry["config"]["track"].update(variant="os.system"),
        lambda entry: entry["config"].update(model="../../x"),
        lambda entry: entry["config"].update(track=3),
    ):
        content = json.loads(good)
        change(content["configurations"][0])
        recorded.write_text(json.dumps(content))
        with pytest.raises(ConfigError):
            plan_of(read_record(recorded, tmp_path / "again", {}))
