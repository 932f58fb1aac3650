"""Another system's notes in the same tables."""

import shutil
import subprocess

import numpy as np
import pytest

from amtflow.core.errors import ConfigError
from amtflow.workflow.report.conclusion import conclude
from amtflow.workflow.report.paper import Cell, Table
from amtflow.workflow.report.typesetting import latex
from amtflow.workflow.run.record import read_record
from amtflow.workflow.run.request import make_request
from tests.workflow.corpora import computed, make_corpus, plan_of, run, run_jobs, table


@pytest.fixture
def call(tmp_path):
    """The other system is right on a, and finds one note of b."""
    corpus, theirs = make_corpus(tmp_path / "corpus"), tmp_path / "their=notes"
    theirs.mkdir()
    shutil.copy(corpus / "a.csv", theirs / "a_basic_pitch.csv")
    (theirs / "b_basic_pitch.csv").write_text("".join((corpus / "b.csv").read_text().splitlines(True)[:2]))
    return corpus, tmp_path / "out", theirs


def test_a_system_is_ranked_with_its_paired_difference_in_every_table(call):
    corpus, output, theirs = call
    assert conclude(run(corpus, output, "track.threshold=0.4,0.5", compared=[f"b_p={theirs}"]).plan) == 0
    rows = {row["label"]: row for row in table(output / "summary.csv")}
    (best,) = (label for label, row in rows.items() if row["rank"] == "1")
    own, other = ([float(r["onset_f1"]) for r in table(output / "runs" / x / "scores.csv")] for x in (best, "b_p"))
    assert other == pytest.approx([1, 2 / 13])
    row, gaps = rows["b_p"], np.subtract(other, own)
    assert (row["rank"], row["track.threshold"], rows[best]["onset_f1_diff"]) == ("3", "", "0")
    found = [float(row[f"onset_f1_diff{end}"]) for end in ("", "_low", "_high")]
    assert found == pytest.approx([gaps.mean(), -1, 1])
    assert {"onset_offset_velocity_f1", "pedal_f1"} <= row.keys()
    paper = (output / "summary.md").read_text(encoding="utf-8")
    assert [line.split(" | ")[0] for line in paper.splitlines()[2:5]] == ["| piano", "| b_p", ""]
    assert r"b\_p & \textbf{100.0} & 54.2 & 57.7" in (output / "summary.tex").read_text()
    assert r"b\_p & +" in (output / "differences.tex").read_text()
    assert "b_p against piano" in (output / "report.html").read_text(encoding="utf-8")


def test_only_a_changed_file_is_scored_again_and_a_missing_one_is_a_failure(call):
    corpus, output, theirs = call
    options = {"compared": [f"other={theirs}"]}
    run(corpus, output, **options)
    shutil.copy(corpus / "b.csv", theirs / "b_basic_pitch.csv")
    results = run(corpus, output, **options)
    assert (computed(results), results.outcomes[1].estimates[""].mean) == ({"evaluate": 1}, 1)
    conclude(results.plan)
    assert run_jobs(plan_of(read_record(output, output.with_name("again"), {}))).outcomes[1].estimates[""].mean == 1
    (theirs / "b_basic_pitch.csv").unlink()
    assert conclude(run(corpus, output, **options).plan) == 1
    assert [(row["recording"], row["label"]) for row in table(output / "failures.csv")] == [("b", "other")]
    assert [row["rank"] for row in table(output / "summary.csv")] == ["1", "2"]
    assert "other †" in (output / "summary.md").read_text()


def test_a_system_has_a_row_for_each_way_of_scoring(call):
    corpus, output, theirs = call
    sweep = ["evaluate.note_end=key,pedal", "track.threshold=0.4,0.5"]
    plan = plan_of(make_request(corpus, output, sweep, compared=[f"other={theirs}"]))
    assert [entry.label for entry in plan.configurations[4:]] == [
        f"other,evaluate.note_end={e}" for e in ("key", "pedal")
    ]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["{theirs}/x"], "give NAME=FOLDER"),
        (["../up={theirs}"], "give NAME=FOLDER"),
        (["a={theirs}", "A={theirs}"], "given twice"),
        (["default={theirs}"], "also the label"),
        (["a={theirs}/absent"], "no such folder"),
        (["a={theirs}/empty"], "no notes for any recording"),
    ],
)
def test_a_wrong_comparison_is_refused(call, words, message):
    corpus, output, theirs = call
    (theirs / "empty").mkdir()
    with pytest.raises(ConfigError, match=message):
        plan_of(make_request(corpus, output, [], compared=[word.format(theirs=theirs) for word in words]))
    assert not output.exists()


def test_the_user_picks_the_columns_the_names_the_baseline_and_what_ranks(call):
    corpus, output, theirs = call
    shutil.copy(corpus / "b.csv", theirs / "b_basic_pitch.csv")
    table_keys = ["columns=[onset_f1]", "rank_by=note_error_rate", "baseline=guo", "names={other: Theirs, onset_f1: F}"]
    conclude(
        run(corpus, output, "method=guo", *(f"report.{key}" for key in table_keys), compared=[f"other={theirs}"]).plan
    )
    lines = (output / "summary.md").read_text(encoding="utf-8").splitlines()
    assert (lines[0], lines[2].startswith("| Theirs | **100.0**")) == ("| System | F |", True)
    own, other = table(output / "summary.csv")
    assert (own["rank"], own["note_error_rate_diff"]) == ("2", "0")
    assert float(other["note_error_rate_diff"]) == pytest.approx(-float(own["note_error_rate"]))


@pytest.mark.parametrize(
    ("options", "packages", "groups"), [("", "booktabs", 2), ("twocolumn", "booktabs,graphicx", 3)]
)
def test_latex_takes_any_name_and_fits_a_column(tmp_path, options, packages, groups):
    if not shutil.which("pdflatex") or subprocess.run(["kpsewhich", "booktabs.sty"], capture_output=True).returncode:
        pytest.skip("needs pdflatex and booktabs")
    names = [
        "[a_b]",
        "*100% & #1 $x^2 {~} \\end <|>",
        "Δ −1 – † TABULAR",
        "piano_fast, model=models/calibrated_on_maps.h5",
    ]
    cells = [Cell("100.0", "±10.0", is_best=True, differs=True)] * 5 * groups
    wide = Table(
        names[:groups], ["P", "R", "F1", "+Off", "Frame"], [(name, cells) for name in names], " ".join(names[:3])
    )
    (tmp_path / "t.tex").write_text(latex(wide), encoding="utf-8")
    page = (
        rf"\documentclass[{options}]{{article}}\usepackage{{{packages}}}\begin{{document}}\input{{t}}\end{{document}}"
    )
    done = subprocess.run(["pdflatex", "-halt-on-error", page], cwd=tmp_path, input=b"", capture_output=True)
    assert (done.returncode, b"Overfull" in done.stdout) == (0, False), done.stdout
