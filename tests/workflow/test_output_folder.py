"""A run loses nothing that lies in its folder, and shares the folder with no other run."""

import errno
import os
import shutil
import socket

import pytest

from amtflow.core.errors import ConfigError
from amtflow.io.own_results import STAMPS
from amtflow.workflow.report.conclusion import conclude
from amtflow.workflow.run.folder import TOP_FILES, Folder
from amtflow.workflow.run.job_warnings import tell_warnings
from amtflow.workflow.run.request import make_request
from tests.workflow.corpora import computed, make_corpus, plan_of, run

METHOD = "method=mcnab"
OWN = f"runs/{METHOD}"


def test_every_file_of_the_users_in_a_results_place_is_kept(tmp_path):
    names = [*TOP_FILES, "logs/report.log", "logs/snakemake.log", ".partial-draft.txt"]
    names += [f"{OWN}/{name}" for name in ("config.yaml", "errors.csv", "record.json", "transcriptions/a.mid")]
    for name in names:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"mine: {name}")
    corpus = make_corpus(tmp_path / "corpus", ["a"])
    plan_of(make_request(corpus, tmp_path, [METHOD]))  # as if it was killed
    for _ in range(2):
        assert conclude(run(corpus, tmp_path, METHOD).plan) == 0
    contents = {path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    assert [name for name in names if f"mine: {name}".encode() not in contents] == []
    assert len(list(tmp_path.rglob("*.kept-*"))) == len(names) - 1


def test_an_edited_transcription_is_kept_and_the_terminal_says_so(tmp_path, capsys):
    corpus, output = make_corpus(tmp_path / "corpus", ["a"]), tmp_path / "out"
    run(corpus, output, METHOD)
    table = output / OWN / "transcriptions" / "a.csv"
    written = table.read_text()
    table.write_text(written + "9,10,60,80,0,1\n")
    results = run(corpus, output, METHOD)
    capsys.readouterr()
    tell_warnings(results.plan)
    assert "a.csv: was edited, or is not from amtflow, so it is kept as a.kept-1.csv" in capsys.readouterr().err
    assert (table.read_text(), table.with_stem("a.kept-1").read_text()) == (written, written + "9,10,60,80,0,1\n")

    table.write_text("edited again")
    run(corpus, output, METHOD, formats=["mid"])
    assert table.read_text() == "edited again"


def test_a_new_date_is_no_edit_and_a_receipt_vouches_for_a_file_that_has_no_stamp(tmp_path):
    corpus, output = make_corpus(tmp_path / "corpus", ["a"]), tmp_path / "out"
    run(corpus, output, METHOD)
    os.utime(output / OWN / "transcriptions" / "a.csv", (1, 1))
    assert computed(run(corpus, output, METHOD)) == {}
    shutil.rmtree(output / OWN / "transcriptions" / STAMPS)
    (output / ".amtflow" / "stamped").unlink()
    shutil.copy(make_corpus(tmp_path / "other") / "b.wav", corpus / "a.wav")
    assert computed(run(corpus, output, METHOD))["export"] == 1
    assert not list(output.rglob("*.kept-*"))


@pytest.mark.parametrize("place", [".", "runs", "cache/track", f"{OWN}/transcriptions"])
def test_an_output_that_cannot_be_written_is_refused_before_any_work(tmp_path, place):
    blocked = tmp_path / "out" / place
    blocked.parent.mkdir(parents=True, exist_ok=True)
    blocked.touch()  # nothing can be made below a file, even by root
    with pytest.raises(ConfigError, match="Give another -o"):
        plan_of(make_request(make_corpus(tmp_path / "corpus", ["a"]), tmp_path / "out", [METHOD]))
    assert not (tmp_path / "out" / ".amtflow").exists()


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_without_flock_a_killed_run_is_resumed_from_any_host_and_a_live_one_here_is_refused(
    tmp_path, monkeypatch, caplog, code
):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", flock)
    folder = Folder(tmp_path)
    with folder.lock():
        assert folder.live_run() == f"process {os.getpid()} on {socket.gethostname()}"
        with pytest.raises(ConfigError, match=r"already working here .* delete .*holder"), folder.lock():
            pass
    assert folder.live_run() is None
    for holder in (f"process {os.getpid()} on another-login-node", f"process 999999999 on {socket.gethostname()}"):
        (folder.state / "holder").write_text(holder)
        with folder.lock():
            assert caplog.messages[-1].startswith(f"{folder.state / 'lock'}: this file system has no locks")
            assert holder in caplog.messages[-1]
