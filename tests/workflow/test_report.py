"""The tables and the page."""

import re
import shutil
from collections import Counter
from html.parser import HTMLParser
from urllib.parse import unquote

import mir_eval
import numpy as np
import pytest
import scipy.stats
import yaml

from amtflow.cli.main import main
from amtflow.core.errors import ConfigError
from amtflow.core.pitch import midi_to_hz
from amtflow.io.notes import read_notes
from amtflow.workflow.report.conclusion import conclude
from amtflow.workflow.report.intervals import estimate, t_quantile
from amtflow.workflow.run.request import make_request
from tests.workflow.corpora import make_corpus, plan_of, record, run, table, transcriptions


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += " ".join(data.split("\n"))


def test_scores_agree_with_mir_eval_on_the_written_tables(tmp_path):
    corpus, output = make_corpus(tmp_path / "corpus"), tmp_path / "out"
    with (corpus / "a.csv").open("a") as truth:
        truth.write("1,2,30,80,0,1\n")
    record(corpus / "unlabelled.wav", 3, truth=False)
    assert conclude(run(corpus, output).plan) == 0
    expected = {}
    for name in "ab":
        both = (read_notes(folder / f"{name}.csv") for folder in (corpus, output / "runs/default/transcriptions"))
        arrays = [array for n in both for array in (np.c_[n.onset, n.offset], midi_to_hz(n.exact_pitch))]
        expected[name] = mir_eval.transcription.precision_recall_f1_overlap(*arrays, offset_ratio=None)[2]
    scores = {row["recording"]: float(row["onset_f1"]) for row in table(output / "runs/default/scores.csv")}
    assert scores == pytest.approx(expected)
    (row,) = table(output / "summary.csv")
    assert float(row["onset_f1"]) == pytest.approx(np.mean([*expected.values()]))
    assert (row["recordings"], row["scored"], row["note_end"]) == ("3", "2", "key")
    assert "runs/default/transcriptions/unlabelled.mid" in transcriptions(output)
    kinds = Counter(row["kind"] for row in table(output / "runs/default/errors.csv") if row["recording"] == "a")
    assert kinds["hit"] + kinds["missed"] == 13
    assert 2 * kinds["hit"] / (kinds["hit"] + kinds.total()) == pytest.approx(expected["a"])
    assert "F#1, 1.00 to 2.00 s: missed" in Page(output / "report.html").text


def test_references_can_end_at_the_pedal(tmp_path):
    corpus, output = make_corpus(tmp_path / "corpus", ["a"]), tmp_path / "out"
    run(corpus, output)
    heard = read_notes(output / "runs/default/transcriptions/a.csv")
    rows = (f"{note.onset},{note.onset + 0.01},{note.pitch},{note.offset}\n" for note in heard)
    (corpus / "a.csv").write_text("onset,offset,pitch,pedal_offset\n" + "".join(rows))
    conclude(run(corpus, output, "evaluate.note_end=key,pedal").plan)
    scores = {row["note_end"]: float(row["onset_offset_f1"]) for row in table(output / "summary.csv")}
    assert scores["key"] < 0.3 < 0.7 < scores["pedal"]
    assert "optimistic" in Page(output / "report.html").text


def test_a_sweep_is_chosen_on_one_split_and_reported_on_the_other(tmp_path):
    corpus, output = make_corpus(tmp_path / "corpus"), tmp_path / "out"
    sweep = "method=guo", "track.threshold=0.1,0.95", "evaluate.onset_tolerance_s=0.05,0.06"
    results = run(corpus, output, *sweep)
    # The truth of each split is what one of the two thresholds gives.
    for name, outcome in (("a", results.outcomes[0]), ("b", results.outcomes[-1])):
        written = output / "runs" / outcome.configuration.label / "transcriptions" / f"{name}.csv"
        (corpus / f"{name}.csv").write_bytes(written.read_bytes())
    (corpus / "list.csv").write_text("audio,split\na.wav,test\nb.wav,validation\n")
    conclude(run(corpus / "list.csv", output, *sweep).plan)
    (best,) = (row for row in table(output / "summary.csv") if row["rank"] == "1")
    assert (best["track.threshold"], best["onset_f1_validation"]) == ("0.95", "1")
    assert float(best["onset_f1_test"]) == float(best["onset_f1"]) < 1
    assert (best["onset_recall"], best["scored"]) == (best["onset_recall_test"], "1")
    # The tolerance is never chosen, and the threshold that is best on the test split is not shown.
    paper = (output / "summary.md").read_text(encoding="utf-8").partition("Paired")[0].rpartition("| System")[0]
    assert paper.count("| guo, onset_tolerance_s=") == 2
    assert ("threshold=0.95" in paper, "threshold=0.1" in paper, "within 60 ms" in paper) == (True, False, True)
    assert yaml.safe_load((output / "runs" / best["label"] / "config.yaml").read_text())["track"]["threshold"] == 0.95
    page = Page(output / "report.html")
    assert "optimistic" not in page.text
    assert [image["alt"].split()[0] for tag, image in page.tags if tag == "img"] == ["onset_f1", "onset_f1", "Heat"]
    links = [value for _, attributes in page.tags for name, value in attributes.items() if name in ("src", "href")]
    files = {unquote(link) for link in links if not link.startswith(("data:", "#"))}
    assert {"summary.tex", f"runs/{best['label']}/errors.csv", f"runs/{best['label']}/transcriptions/a.csv"} <= files
    assert all((output / name).is_file() for name in files)


def test_a_name_stays_text(tmp_path):
    names = ['<img src=x onerror="1">', "=1+1", "{{ 7 * 7 }}"]
    corpus, output = make_corpus(tmp_path / "corpus", names), tmp_path / "out"
    (corpus / "@<script>.wav").write_text("broken")
    conclude(run(corpus, output).plan)
    page = Page(output / "report.html")
    assert not {"img", "script"} & {tag for tag, _ in page.tags}
    assert all(name in page.text for name in [*names, "@<script>"])
    assert [row["recording"] for row in table(output / "runs/default/scores.csv")] == [names[0], "'=1+1", names[2]]
    assert table(output / "failures.csv")[0]["recording"] == "'@<script>"
    assert "'=1+1" in {row["recording"] for row in table(output / "runs/default/errors.csv")}
    assert "over 3 recordings" in (output / "summary.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("size", [4, 7, 20])
@pytest.mark.parametrize("shape", [(2, 2), (8, 2), (30, 1.5)])
def test_an_interval_misses_at_most_7_times_in_100(size, shape):
    trials = np.random.default_rng(0).beta(*shape, (2000, size))
    low, high = np.array([estimate(values, within=(0, 1))[1:3] for values in trials]).T
    true = shape[0] / sum(shape)
    assert 0.01 < np.mean((true < low) | (true > high)) <= 0.07


def test_students_quantile_is_scipys():
    degrees = np.array([*range(1, 12), 100, 10_000])
    assert [*map(t_quantile, degrees.tolist())] == pytest.approx(scipy.stats.t.ppf(0.975, degrees), abs=0.001)


def test_the_caption_and_the_warnings_say_what_was_scored(tmp_path, capsys):
    corpus, output = make_corpus(tmp_path / "corpus", ["a", "late", "broken"]), tmp_path / "out"
    (corpus / "broken.csv").write_text("onset,offset,pitch\n1,0,60\n")
    rows = (f"{n.onset + 0.4},{n.offset + 0.4},{n.pitch}\n" for n in read_notes(corpus / "late.csv"))
    (corpus / "late.csv").write_text("onset,offset,pitch\n" + "".join(rows))
    conclude(
        run(
            corpus,
            output,
            "method=piano_fast",
            "input.lowest=50",
            "evaluate.note_end=pedal",
            "evaluate.offset_ratio=0.3",
        ).plan
    )
    warnings, caption = capsys.readouterr().err, (output / "summary.md").read_text(encoding="utf-8")
    assert re.search(r"late: its labels would fit 0.(39|40|41) s earlier", warnings)
    assert "a, late: its ground truth has no pedal" in warnings
    for words in ("over 2 recordings", "failed: 1 more", "50 ms or 30%", "of 2 has no pedal", "range from D3"):
        assert words in caption


def test_a_corpus_whose_labels_cannot_be_read_says_that_nothing_was_scored(tmp_path, capsys, caplog):
    record(tmp_path / "tonas/01-D.wav", truth=False)
    (tmp_path / "tonas/01-D.notes.Corrected").write_text("43\n0.2, 0.4, 66, 0.02\n")
    assert conclude(run(tmp_path / "tonas", tmp_path / "out", "method=piano_fast").plan) == 0
    assert "nothing was scored" in capsys.readouterr().err
    assert "01-D.notes.Corrected may be labels" in caplog.text
    assert "Nothing was scored" in (tmp_path / "out/summary.tex").read_text(encoding="utf-8")


def test_run_and_evaluate_agree_on_notes_notation_and_beats(tmp_path, capsys):
    corpus, output = make_corpus(tmp_path / "corpus", ["a"]), tmp_path / "out"
    formats, heard = ["csv", "mid", "musicxml"], output / "runs/default/transcriptions"
    run(corpus, output, formats=formats)
    shutil.copy(heard / "a.musicxml", corpus)
    (corpus / "a.beats.tsv").write_text("".join(f"{0.3 + 0.45 * n}\t{'b' if n % 4 else 'db'}\n" for n in range(8)))
    (row,) = run(corpus, output, formats=formats).outcomes[0].rows
    capsys.readouterr()
    assert main(["evaluate", str(corpus), str(heard)]) == 0
    printed = {name: float(value) for name, value in map(str.split, capsys.readouterr().out.splitlines())}
    assert row.metrics == pytest.approx({name: printed[name] for name in row.metrics}, abs=0.001)
    assert (row.metrics["right"], row.metrics["beat_f1"] > 0.5, "downbeat_f1" in row.metrics) == (1, True, True)


def test_files_that_were_edited_are_kept(tmp_path):
    corpus, output = make_corpus(tmp_path / "corpus", ["a"]), tmp_path / "out"
    conclude(plan := run(corpus, output, "method=piano_fast").plan)
    names = ("summary.md", "summary.tex", "report.html", "runs/method=piano_fast/errors.csv")
    for name in names:
        (output / name).write_text("mine")
    conclude(plan)
    assert [path.read_text() for path in output.rglob("*.kept-1.*")] == ["mine"] * len(names)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("report.columns=[onset_f2]", "Did you mean onset_f1"),
        ("report.baseline=guo", "not a row of the table"),
        ("report.rank_by=onset_f1,frame_f1", "one section for the whole run"),
        ("report.names=[a]", "must be pairs"),
    ],
)
def test_a_wrong_table_is_refused_before_any_work(tmp_path, setting, message):
    with pytest.raises(ConfigError, match=message):
        plan_of(make_request(make_corpus(tmp_path / "corpus", ["a"]), tmp_path / "out", [setting]))
