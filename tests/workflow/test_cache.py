"""A change recomputes what depends on it and nothing else."""

import ast
import os
import shutil

import pytest

from amtflow.cli.main import main
from amtflow.core.resources import PACKAGE
from amtflow.core.training.priors import Priors
from amtflow.train.priors import count_priors
from amtflow.workflow import store
from amtflow.workflow.run import code
from amtflow.workflow.run.request import DEMO, make_request
from tests.helpers import pipeline, tune
from tests.workflow.corpora import computed, make_corpus, plan_of, record, run, run_jobs, stamps, transcriptions

AFTER_ESTIMATE = ("track", "clean", "export", "evaluate")
EVERY_STEP = ("analyze", "estimate", *AFTER_ESTIMATE)


@pytest.fixture
def done(tmp_path):
    corpus, output = make_corpus(tmp_path / "corpus"), tmp_path / "out"
    assert computed(run(corpus, output)) == dict.fromkeys(EVERY_STEP, 2)
    return corpus, output


@pytest.fixture
def edit_code(monkeypatch):
    def edit(name):
        real = code.file_hash
        monkeypatch.setattr(code, "file_hash", lambda path: real(path) + b"!" * (path == PACKAGE / name))
        code.code_hash.cache_clear()

    yield edit
    code.code_hash.cache_clear()


def test_a_sweep_shares_steps_and_a_repeat_computes_nothing(tmp_path):
    call = make_corpus(tmp_path / "corpus"), tmp_path / "out", "track.threshold=0.3,0.5,0.7"
    assert computed(run(*call)) == {"analyze": 2, "estimate": 2} | dict.fromkeys(AFTER_ESTIMATE, 6)
    before = stamps(call[1], "[cr]*/**/*")
    again = run(*call)
    assert (again.plan.batches, computed(again), stamps(call[1], "[cr]*/**/*")) == ([], {}, before)


def test_a_setting_recomputes_its_step_and_the_later_ones(done):
    assert computed(run(*done, "track.threshold=0.123")) == dict.fromkeys(AFTER_ESTIMATE, 2)
    assert computed(run(*done, "evaluate.onset_tolerance_s=0.01")) == {"export": 2, "evaluate": 2}


def test_a_recording_that_changes_under_the_same_size_and_time_is_redone(done):
    path = done[0] / "a.wav"
    before = path.stat()
    record(path, shift=7)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert path.stat().st_size == before.st_size
    assert computed(run(*done)) == dict.fromkeys(EVERY_STEP, 1)


def test_a_touched_recording_is_not_redone_and_a_renamed_one_is_only_written(done):
    (done[0] / "a.wav").touch()
    (done[0] / "b.wav").rename(done[0] / "c.wav")
    assert computed(run(*done)) == {"export": 1}


def test_new_ground_truth_is_only_scored(done):
    (done[0] / "a.csv").write_text("onset,offset,pitch\n1,2,21\n")
    results = run(*done)
    assert computed(results) == {"evaluate": 1}
    assert results.outcomes[0].rows[0].metrics["onset_f1"] == 0


def test_changed_code_recomputes_from_its_step_on(done, edit_code):
    edit_code("track/" + pipeline().track.variant.name + ".py")
    assert computed(run(*done)) == dict.fromkeys(AFTER_ESTIMATE, 2)
    edit_code("export/midi.py")
    assert computed(run(*done)) == {"export": 2}
    edit_code("core/audio.py")
    assert computed(run(*done)) == dict.fromkeys(EVERY_STEP, 2)


def test_code_that_changes_after_planning_is_not_run(done, edit_code):
    plan = plan_of(make_request(*done, ["track.threshold=0.123"]))
    edit_code("core/notes.py")
    results = run_jobs(plan)
    assert ["changed after the run was planned" in failure.error for failure in results.failures] == [True, True]


def test_the_code_hash_follows_every_import_that_python_parses():
    for path in PACKAGE.glob("*/**/*.py"):
        names = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
            elif isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
        module = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        assert code.code_files(*names) <= code.code_files(module), path


def test_every_data_file_of_the_package_counts_in_some_hash():
    paths = [*PACKAGE.glob("*/*.py"), PACKAGE / "export/page/document.py"]
    modules = (".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts) for path in paths)
    steps = [name for name in modules if name.split(".")[1] not in ("train", "workflow", "cli")]
    assert {path for path in code._data_files() if path.suffix not in (".typed", ".md")} <= code.code_files(*steps)


def test_a_changed_model_part_recomputes_only_the_steps_that_take_it(tmp_path):
    guo = pipeline("method=guo")
    first = next(step.variant.step for step in guo.note_steps if Priors in step.variant.parts)
    call, path = (make_corpus(tmp_path / "corpus"), tmp_path / "out", "method=guo"), tmp_path / "model.h5"
    shipped = guo.load_model(None)
    store.save(shipped, path)
    run(*call)
    assert computed(run(*call, model=path)) == {}
    store.save(shipped.updated(count_priors({genre: [tune()] for genre in shipped[Priors].genres})), path)
    assert computed(run(*call, model=path)) == dict.fromkeys(EVERY_STEP[EVERY_STEP.index(first) :], 2)


def test_training_is_swept_cached_and_redone_when_its_source_changes(tmp_path):
    notes = tmp_path / "notes"
    notes.mkdir()
    for path in sorted((DEMO / "notes").iterdir())[8:20:2]:
        shutil.copy(path, notes)
    corpus, output = make_corpus(tmp_path / "corpus", ["a"]), tmp_path / "out"
    steps = computed(run(corpus, output, "method=guo", "train.span_s=0.2,0.4", "track.threshold=0.2,0.4", train=notes))
    assert (steps["train"], steps["analyze"], steps["estimate"], steps["track"]) == (2, 1, 2, 4)
    call = corpus, output, "method=guo", "train.span_s=0.2"
    assert "train" not in computed(run(*call, train=notes))
    next(notes.iterdir()).unlink()
    assert computed(run(*call, train=notes))["train"] == 1


def test_a_source_that_cannot_be_learned_fails_with_its_cause(tmp_path):
    record(tmp_path / "notes" / "no pitch.wav", truth=False)
    results = run(make_corpus(tmp_path / "corpus", ["a"]), tmp_path / "out", "method=guo", train=tmp_path / "notes")
    assert [(failure.step, "no pitch.wav" in failure.error) for failure in results.failures] == [("train", True)]


def test_damaged_cache_files_and_outputs_are_made_again(done):
    before = transcriptions(done[1])
    for path in [*done[1].glob("cache/*/*"), *done[1].glob("runs/*/transcriptions/a.csv")]:
        os.truncate(path, path.stat().st_size // 2)
    assert computed(run(*done)) == dict.fromkeys(EVERY_STEP[:-1], 1)
    (done[1] / "runs/default/transcriptions/a.kept-1.csv").unlink()  # damage cannot be told from an edit
    assert transcriptions(done[1]) == before


def test_the_cache_outlives_the_bookkeeping(done):
    shutil.rmtree(done[1] / ".amtflow")
    assert computed(run(*done)) == {"export": 2, "evaluate": 2}


def test_the_score_is_cached_and_measured_against_a_reference_score(done):
    corpus, output = done
    assert computed(run(*done, formats=["musicxml"])) == {"notate": 2, "export": 2}
    assert sorted(transcriptions(output)) == [f"runs/default/transcriptions/{name}.musicxml" for name in "ab"]
    shutil.copy(output / "runs/default/transcriptions/a.musicxml", corpus)
    results = run(*done, formats=["musicxml"])
    assert computed(results) == {"evaluate": 1}
    assert [row.metrics.get("note_errors") for row in results.outcomes[0].rows] == [0, None]


def test_pruning_keeps_results_and_what_the_latest_run_uses(done, capsys):
    corpus, output = done
    run(*done, "track.threshold=0.123")
    before, foreign = transcriptions(output), output / "cache" / "track" / "mine.h5"
    foreign.touch()
    assert main(["status", str(output), "--prune", "--prune-step", "analyze"]) == 0
    said = capsys.readouterr().out
    assert "Pruned 6 files" in said
    assert "2 done, 0 pending, 0 failed" in said
    assert foreign.exists()
    assert transcriptions(output) == before
    assert computed(run(corpus, output, "track.threshold=0.123", formats=["csv"])) == {"export": 2}
