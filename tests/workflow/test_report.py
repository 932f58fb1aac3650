"""The tables and the page."""

from html.parser import HTMLParser

import mir_eval
import numpy as np
import pytest
import scipy.stats
import yaml

from amtflow.core.pitch import midi_to_hz
from amtflow.io.notes import read_notes
from amtflow.workflow.report.conclusion import conclude
from amtflow.workflow.report.results import estimate
from amtflow.workflow.report.rolls import lay_out
from tests.helpers import tune
from tests.workflow.corpora import make_corpus, record, run, table, transcriptions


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
    assert float(best["onset_f1_test"]) < 1
    assert yaml.safe_load((output / "runs" / best["label"] / "config.yaml").read_text())["track"]["threshold"] == 0.95
    page = Page(output / "report.html")
    assert "optimistic" not in page.text
    assert [image["alt"].split()[0] for tag, image in page.tags if tag == "img"] == ["onset_f1", "onset_f1", "Heat"]
    links = [value for _, attributes in page.tags for name, value in attributes.items() if name in ("src", "href")]
    assert all(link.startswith(("data:", "#")) for link in links)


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


def test_the_interval_is_scipys_percentile_bootstrap():
    values = np.random.default_rng(1).beta(8, 2, 30)
    judge = scipy.stats.bootstrap([values], np.mean, method="percentile", random_state=0).confidence_interval
    assert estimate(values) == pytest.approx((values.mean(), judge.low, judge.high, 30), abs=0.004)


def test_a_roll_counts_hits_false_notes_and_misses():
    roll = lay_out(tune()[:9], tune()[2:], onset_tolerance_s=0.05)
    assert {kind: (count, path.count("M")) for kind, (count, path) in roll.kinds.items()} == {
        "hits": (7, 7),
        "false": (2, 2),
        "missed": (3, 3),
    }
