"""Whole runs, through Snakemake."""

import os
import re
import shutil
import signal
import subprocess
import sys
from collections import Counter

import pytest

from amtflow.cli.main import main
from amtflow.core.resources import PACKAGE, shipped
from amtflow.workflow.report.conclusion import conclude
from amtflow.workflow.run.folder import Folder
from amtflow.workflow.run.request import DEMO
from tests.workflow.corpora import (
    AMTFLOW,
    computed,
    finish,
    make_corpus,
    run,
    stamps,
    start,
    table,
    transcriptions,
    wait_for,
)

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
    wait_for(lambda: stamps(output, "cache/estimate/[!.]*"), process)
    os.killpg(process.pid, signal.SIGSTOP)
    finished = stamps(output, "cache/*/[!.]*")
    os.killpg(process.pid, ending)
    os.killpg(process.pid, signal.SIGCONT)
    ended, said = finish(process)
    assert (ended, "Traceback" in said) == (status, False), said
    assert len(finished) > 12
    assert finish(start(*words))[0] == 0
    assert finished.items() <= stamps(output, "cache/*/*").items()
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


def test_requests_for_transcribe_reach_every_step_that_has_none_of_its_own(tmp_path):
    requests = "transcribe:mem_mb=812", "transcribe:runtime=60", "transcribe:queue=short", "track:mem_mb=99"
    words = "run", make_corpus(tmp_path / "corpus", ["a"]), "-o", tmp_path / "out"
    status, said = finish(start(*words, "--", "--dry-run", "--set-resources", *requests))
    assert status == 0, said
    asked = dict(re.findall(r"^ *rule (\w+):.*?resources: ([^\n]*)", said, re.DOTALL | re.MULTILINE))
    batch = {rule: dict(re.findall(r"(\w+)=(\w+)", text)) for rule, text in asked.items() if rule != "report"}
    assert {rule: own["mem_mb"] for rule, own in batch.items() if own["mem_mb"] != "812"} == {"track": "99"}
    assert [own["queue"] for own in batch.values()] == ["short"] * 7
    assert sum(int(own["runtime"]) for own in batch.values()) == 60


def test_the_drawn_graph_has_every_step_and_branches_where_the_settings_do(tmp_path):
    corpus = make_corpus(tmp_path / "corpus", ["a"])
    words = "--train", DEMO / "notes", "--formats", "musicxml", "method=guo", "track.threshold=0.3,0.5", "--", "--dag"
    command = [*AMTFLOW, "run", corpus, "-o", tmp_path / "out", *words]
    dot = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert dot.startswith("digraph")
    rules = dict(re.findall(r'(\d+)\[label = "([a-z]+)', dot))
    edges = Counter(f"{rules[first]} {rules[second]}" for first, second in re.findall(r"(\d+) -> (\d+)", dot))
    once = ["train estimate", "analyze estimate", "transcribe report"]
    twice = ["estimate track", "track clean", "clean notate", "notate export", "clean evaluate"]
    assert edges == Counter(once + 2 * [*twice, "export transcribe", "evaluate transcribe"])


def test_a_run_stops_at_a_step_goes_on_from_it_and_recomputes_a_forced_one(tmp_path):
    output = tmp_path / "out"
    words = "run", make_corpus(tmp_path / "corpus"), "-o", output, "--cores", 1
    status, said = finish(start(*words, "--", "--until", "estimate", "--set-resources", "estimate:mem_mb=4321"))
    assert (status, "Computed: analyze 2, estimate 2." in said, "mem_mb=4321" in said) == (0, True, True), said
    assert sorted(path.name for path in output.glob("[cl]*/*")) == ["analyze", "analyze", "estimate", "estimate"]
    assert not (output / "summary.csv").exists()
    assert computed(run(words[1], output)) == dict.fromkeys(["track", "clean", "export", "evaluate"], 2)
    before, notes = stamps(output, "cache/*/*"), transcriptions(output)
    status, said = finish(start(*words, "--", "--forcerun", "track"))
    assert (status, "Computed: track 2, clean 2, export 2, evaluate 2." in said) == (0, True), said
    rewritten = {path.parent.name for path, stamp in stamps(output, "cache/*/*").items() if stamp != before[path]}
    assert (rewritten, transcriptions(output)) == ({"track", "clean"}, notes)


def test_stray_profiles_a_home_that_cannot_be_written_and_odd_names_stop_no_run(tmp_path):
    for folder in ("default", "profiles/default", "named"):
        (tmp_path / folder).mkdir(parents=True)
        (tmp_path / folder / "config.yaml").write_text("dry-run: true\n")
    (tmp_path / "home").touch()  # nothing can be made below a file, even by root
    names = ["Take", "take", os.fsdecode(b"caf\xe9")]
    try:
        make_corpus(tmp_path / "corpus", names)
    except OSError:
        names = [make_corpus(tmp_path / "corpus", ["take"])]  # this file system takes only text
    environment = {name: value for name, value in os.environ.items() if not name.startswith("XDG_")}
    environment |= {"HOME": str(tmp_path / "home"), "SNAKEMAKE_PROFILE": str(tmp_path / "named")}
    environment["PYTHONPATH"] = str(PACKAGE.parent)
    status, said = finish(start("run", "corpus", "--cores", 1, cwd=tmp_path, env=environment))
    assert status == 0, said
    assert len({name.casefold() for name in transcriptions(tmp_path / "results")}) == 2 * len(names)
    assert len(table(tmp_path / "results/runs/default/scores.csv")) == len(names)


def test_a_profile_that_runs_nothing_is_no_success(tmp_path):
    corpus = make_corpus(tmp_path / "corpus", ["a"])
    (tmp_path / "profile").mkdir()
    (tmp_path / "profile" / "config.yaml").write_text("dry-run: true\n")
    status, said = finish(start("run", corpus, "-o", tmp_path / "out", "--profile", tmp_path / "profile"))
    assert (status, "1 of 1 recordings failed" in said) == (1, True), said


def test_without_the_posix_modules_run_refuses_and_status_works(tmp_path):
    run(make_corpus(tmp_path / "corpus", ["a"]), tmp_path / "out")
    windows = """
import os, sys
sys.modules.update(dict.fromkeys(["fcntl", "resource", "pwd", "grp", "termios"]))
del os.fork
from amtflow.cli.main import main
print("statuses", main(["run", sys.argv[1]]), main(["status", sys.argv[2]]))
"""
    command = [sys.executable, "-c", windows, tmp_path / "corpus", tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert ("statuses 2 0" in done.stdout, "1 done" in done.stdout, "WSL" in done.stderr) == (True, True, True)


def test_plain_snakemake_runs_the_demo(tmp_path):
    command = [sys.executable, "-m", "snakemake", "--cores", "2", "--snakefile", shipped("Snakefile")]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    (row,) = table(tmp_path / "results" / "summary.csv")
    assert (row["scored"], float(row["onset_f1"]) > 0.7) == ("4", True)
    assert len(list(tmp_path.glob("results/cache/train/*.h5"))) == 1
    summary = subprocess.run([*command, "--summary"], cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    rows = {name: (status, plan) for name, *_, status, plan in (line.split("\t") for line in summary.splitlines()[1:])}
    assert ("results/summary.csv" in rows, set(rows.values())) == (True, {("ok", "no update")})


def test_a_users_rule_depends_on_a_table_and_a_transcription_and_runs_again_when_they_change(tmp_path):
    corpus = make_corpus(tmp_path / "takes", ["a"])
    assert conclude(run(corpus, tmp_path / "my results", "method=mcnab").plan) == 0
    (tmp_path / "Snakefile").write_text("""
from amtflow.plugin import SNAKEFILE

module amtflow:
    snakefile: SNAKEFILE
    config: {"corpus": "takes", "output": "my results", "overrides": ["method=mcnab"]}

use rule * from amtflow as amtflow_*

rule paper:
    input: "my results/summary.csv", "my results/runs/method=mcnab/transcriptions/b.csv"
    output: "paper.txt"
    shell: "cat {input:q} > {output}"
""")

    def snakemake():
        command = [sys.executable, "-m", "snakemake", "paper.txt", "--cores", "1"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stderr

    shutil.copy(corpus / "a.wav", corpus / "b.wav")
    snakemake()
    inputs = [tmp_path / "my results" / name for name in ("summary.csv", "runs/method=mcnab/transcriptions/b.csv")]
    assert table(inputs[0])[0]["recordings"] == "2"
    assert (tmp_path / "paper.txt").read_bytes() == b"".join(path.read_bytes() for path in inputs)
    assert "Nothing to be done" in snakemake()
