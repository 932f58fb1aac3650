"""`method=auto` in a run."""

import shutil

import numpy as np
import pytest
import soundfile

from amtflow.cli.main import main
from amtflow.core.choice import Passage
from amtflow.core.errors import ConfigError
from amtflow.core.resources import ASSETS
from amtflow.workflow.auto import listening
from amtflow.workflow.report.conclusion import conclude
from amtflow.workflow.run.record import read_record
from amtflow.workflow.run.request import DEMO, make_request
from tests.helpers import RATE
from tests.workflow.corpora import computed, make_corpus, plan_of, run, run_jobs, stamps, table, transcriptions


def test_each_recording_gets_the_notes_of_its_method_and_shares_its_cache(tmp_path, monkeypatch, capsys):
    corpus, output = make_corpus(tmp_path / "corpus", "abc"), tmp_path / "out"
    heard = {"a.wav": (Passage(0, 9, "line"),), "b.wav": (Passage(0, 9, "ensemble"),), "c.wav": ()}
    monkeypatch.setattr(listening, "passages_in", lambda audio, _: heard[audio.name[-5:]])
    assert conclude(run(corpus, output, "method=auto").plan) == 0
    assert "no music was heard in c" in capsys.readouterr().err
    scores = table(output / "runs/method=auto/scores.csv")
    assert ([row["method"] for row in scores], scores[2]["notes"]) == (["melody", "ensemble", "none"], "0")
    assert plan_of(make_request(corpus, output, ["method=auto"])).batches == []

    before = stamps(output, "cache/*/*")
    assert main(["status", str(output), "--prune"]) == 0
    assert stamps(output, "cache/*/*") == before
    assert computed(run(corpus / "a.wav", output, "method=melody")) == {"export": 1, "evaluate": 1}
    written = transcriptions(output)
    assert written["runs/method=auto/transcriptions/a.csv"] == written["runs/method=melody/transcriptions/a.csv"]


def test_a_run_hears_what_transcribe_hears_and_can_be_repeated(tmp_path):
    corpus, output = make_corpus(tmp_path / "corpus", ["a"]), tmp_path / "out"
    soundfile.write(corpus / "silence.wav", np.zeros(RATE), RATE)
    formats = ["csv", "musicxml"]
    assert conclude(run(corpus, output, "method=auto", formats=formats).plan) == 0
    assert main(["transcribe", str(corpus), "-o", str(tmp_path / "direct"), "--formats", "csv"]) == 0
    written = transcriptions(output)
    for name in ("a.csv", "silence.csv"):
        assert written[f"runs/method=auto/transcriptions/{name}"] == (tmp_path / "direct" / name).read_bytes()
    shutil.rmtree(output / "runs")
    assert computed(run_jobs(plan_of(read_record(output, output, {})))) == {"export": 2}
    assert transcriptions(output).keys() == written.keys()


def test_a_run_takes_passages_as_transcribe_does(tmp_path, monkeypatch):
    corpus, output = make_corpus(tmp_path / "corpus", "a"), tmp_path / "out"
    passages = Passage(0, 1.2, "line"), Passage(1.2, 1.5, None), Passage(1.5, 9, "piano")
    monkeypatch.setattr(listening, "passages_in", lambda *_: passages)
    assert conclude(run(corpus, output, "method=auto").plan) == 0
    assert [row["method"] for row in table(output / "runs/method=auto/scores.csv")] == ["melody+piano"]
    assert main(["transcribe", str(corpus / "a.wav"), "-o", str(tmp_path / "direct"), "--formats", "csv"]) == 0
    written = transcriptions(output)["runs/method=auto/transcriptions/a.csv"]
    assert written == (tmp_path / "direct" / "a.csv").read_bytes()
    assert written.splitlines()[0].endswith(b"part")


def test_it_takes_no_model_and_no_changed_step(tmp_path):
    corpus, output = make_corpus(tmp_path / "corpus", ["a"]), tmp_path / "out"
    for source in ({"train": DEMO / "notes"}, {"model": ASSETS / "models" / "guo.h5"}):
        with pytest.raises(ConfigError, match="belongs to one method"):
            plan_of(make_request(corpus, output, ["method=auto"], **source))
    with pytest.raises(ConfigError, match="chooses track itself"):
        make_request(corpus, output, ["method=auto", "track.threshold=0.11"])
    demo = plan_of(make_request(None, output, ["method=auto,guo"]))
    assert [bool(entry.training) for entry in demo.configurations] == [False, True]
