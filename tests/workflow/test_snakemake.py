"""Whole runs, through Snakemake."""

import os
import signal
import subprocess
import sys

import pytest

from amtflow.cli.main import main
from amtflow.workflow.resources import shipped
from amtflow.workflow.run.folder import Folder
from tests.workflow.corpora import finish, make_corpus, run, stamps, start, table, transcriptions, wait_for

NAMES = ["a b, c", 'it\'s "so"', "{x} $HOME `id`", "-o", "ピアノ", "one/take", "two/take", "op.10.no.3"]


def test_awkward_names_give_the_notes_of_transcribe(tmp_path):
    corpus, output = make_corpus(tmp_path / "x=1,2 {y}", NAMES), tmp_path / "out {z} $x 'q'"
    (corpus / "._hidden.wav").write_text("not sound")
    status, said = finish(start("run", corpus, "-o", output, "--cores", 2))
    assert status == 0, said
    written = transcriptions(output)
    assert set(written) == {f"runs/default/transcriptions/{name}.{kind}" for name in NAMES for kind in ("mid", "csv")}
    assert main(["transcribe", str(corpus / "ピアノ.wav"), "-o", str(tmp_path / "direct"), "--formats", "mid,csv"]) == 0
    for name in ("ピアノ.mid", "ピアノ.csv"):
        assert written[f"runs/default/transcriptions/{name}"] == (tmp_path / "direct" / name).read_bytes()


@pytest.mark.parametrize(("ending", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_the_same_command_finishes_a_run_that_was_cut_short(tmp_path, ending, status):
    corpus, output = make_corpus(tmp_path / "corpus", "abcdefghijkl"), tmp_path / "out"
    words = "run", corpus, "-o", output, "--cores", 1
    process = start(*words, start_new_session=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    wait_for(lambda: stamps(output, ".amtflow/receipts/[!.]*"), process)
    os.killpg(process.pid, signal.SIGSTOP)
    finished = stamps(output, "runs/*/transcriptions/a.*")
    os.killpg(process.pid, ending)
    os.killpg(process.pid, signal.SIGCONT)
    ended, said = finish(process)
    assert (ended, "Traceback" in said) == (status, False), said
    assert len(finished) == 2
    assert finish(start(*words))[0] == 0
    assert stamps(output, "runs/*/transcriptions/a.*") == finished
    assert not list(output.rglob(".partial-*"))
    run(corpus, tmp_path / "whole")
    assert transcriptions(output) == transcriptions(tmp_path / "whole")


def test_a_second_run_in_a_live_folder_is_refused(tmp_path):
    with Folder(tmp_path / "out").lock():
        status, said = finish(start("run", make_corpus(tmp_path / "corpus"), "-o", tmp_path / "out"))
    assert status == 2
    assert f"another run is already working here (process {os.getpid()} on" in said


def test_a_dry_run_computes_nothing(tmp_path):
    status, said = finish(start("run", make_corpus(tmp_path / "corpus"), "-o", tmp_path / "out", "--", "--dry-run"))
    assert (status, "rule transcribe" in said) == (0, True)
    assert [path.name for path in (tmp_path / "out").iterdir()] == [".amtflow"]


def test_plain_snakemake_runs_the_demo(tmp_path):
    command = [sys.executable, "-m", "snakemake", "--cores", "2", "--snakefile", shipped("Snakefile")]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    (row,) = table(tmp_path / "results" / "summary.csv")
    assert (row["scored"], float(row["onset_f1"]) > 0.7) == ("4", True)
    assert len(list(tmp_path.glob("results/cache/train/*.h5"))) == 1
