import csv

import pytest

from amtflow.cli.main import main
from amtflow.core.piece import Piece
from tests.export.pieces import export, melody, performed, sampler
from tests.helpers import tune
from tests.io import corpora


def save(path, notes):
    return export(Piece("", notes), path)


@pytest.fixture
def evaluate(capsys):
    def run(*words):
        status = main(["evaluate", *map(str, words)])
        out, err = capsys.readouterr()
        return status, {name: float(value) for name, value in map(str.split, out.splitlines())}, err

    return run


def test_a_table_against_midi(tmp_path, evaluate):
    status, figures, _ = evaluate(save(tmp_path / "true.csv", tune()), save(tmp_path / "heard.mid", tune()[3:]))
    assert status == 0
    assert (figures["onset_precision"], figures["onset_recall"], figures["reference_notes"]) == (1, 0.75, 12)


def test_kinds_of_error_are_counted_for_melodies_only(tmp_path, evaluate):
    for notes, deleted in ((tune()[tune().pitch > 60], 3), (tune(), None)):
        figures = evaluate(save(tmp_path / "true.csv", notes), save(tmp_path / "heard.mid", notes[3:]))[1]
        assert figures.get("deleted") == deleted


def test_taps_are_scored_against_a_midi_files_beats_and_a_wide_table_is_still_notes(tmp_path, evaluate):
    score = melody()
    midi = export(performed(score), tmp_path / "heard.mid")
    lines = score.seconds_at([bar.start for bar in score.bars if bar.length == bar.metre.length])
    (tmp_path / "taps.txt").write_text("".join(f"{time:.3f}\t{time:.3f}\t\n" for time in lines + 0.04))
    assert evaluate(tmp_path / "taps.txt", midi)[:2] == (0, {"downbeat_f1": 1})
    status, _, complaint = evaluate(tmp_path / "taps.txt", save(tmp_path / "plain.mid", tune()))
    assert (status, "states no metre" in complaint) == (1, True)
    (tmp_path / "notes.txt").write_text("# onset offset pitch velocity string\n0 1 60 80 2\n")
    assert evaluate(tmp_path / "notes.txt", midi)[1]["reference_notes"] == 1


def test_each_prints_a_name_as_text_and_warns_of_late_labels(tmp_path, capsys):
    paths = save(tmp_path / "=1+1.csv", tune().moved(0.4)), save(tmp_path / "b.csv", tune())
    assert main(["evaluate", "--each", *map(str, paths)]) == 0
    out, err = capsys.readouterr()
    assert out.splitlines()[1].startswith("'=1+1,")
    assert "=1+1: its labels would fit 0.40 s earlier" in err


def test_overrides_reach_the_metric(tmp_path, evaluate):
    paths = save(tmp_path / "a.csv", tune()), save(tmp_path / "b.csv", tune().changed(onset=tune().onset + 0.08))
    assert evaluate(*paths)[1]["onset_f1"] == 0
    assert evaluate(*paths, "evaluate.onset_tolerance_s=0.1")[1]["onset_f1"] == 1


def test_the_pedal_column_is_used_on_request(tmp_path, evaluate):
    (tmp_path / "a.csv").write_text("onset,offset,pitch,pedal_offset\n0,0.2,60,1\n")
    (tmp_path / "b.csv").write_text("onset,offset,pitch\n0,1,60\n")
    assert evaluate(tmp_path / "a.csv", tmp_path / "b.csv", "evaluate.note_end=pedal")[1]["onset_offset_f1"] == 1


def test_a_table_takes_the_pedal_of_the_midi_file_beside_it(tmp_path, evaluate):
    notes = tune().changed(pedal=[(0.4, 1.5), (2, 3)], velocity=range(40, 100, 5))
    for name in ("true/a.mid", "heard/a.mid", "heard/a.csv"):
        save(tmp_path / name, notes)
    figures = evaluate(tmp_path / "true", tmp_path / "heard")[1]
    assert figures["pedal_f1"] == figures["pedal_offset_f1"] == figures["onset_offset_velocity_f1"] == 1


def test_a_public_corpus_against_another_systems_files(tmp_path, evaluate):
    corpora.urmp(tmp_path / "urmp")
    save(tmp_path / "other/AuMix_01_Jupiter_vn_vc_basic_pitch.mid", corpora.NOTES)
    save(tmp_path / "other/AuSep_1_vn_01_Jupiter_basic_pitch.mid", corpora.UPPER)
    save(tmp_path / "other/AuSep_2_vc_01_Jupiter_basic_pitch.mid", corpora.LOWER)
    status, figures, _ = evaluate(tmp_path / "urmp", tmp_path / "other")
    assert (status, figures["files"], figures["onset_offset_f1"]) == (0, 3, 1)


@pytest.fixture
def folders(tmp_path):
    for name in ("true/one.csv", "true/deep/two.mid", "true/three.csv", "heard/one.mid"):
        save(tmp_path / name, tune())
    save(tmp_path / "heard/deep/two.csv", tune()[:6])
    (tmp_path / "heard/empty").mkdir()
    export(performed(sampler()), tmp_path / "true/one.musicxml")
    export(performed(melody()), tmp_path / "heard/one.musicxml")
    return tmp_path / "true", tmp_path / "heard"


def test_folders_give_means_and_a_missing_estimate_counts_as_silence(folders, evaluate):
    status, figures, complaint = evaluate(*folders)
    assert (status, figures["files"], figures["onset_recall"], figures["reference_notes"]) == (1, 3, 0.5, 36)
    assert figures["note_errors"] > 0
    assert "three.csv" in complaint


def test_each_prints_a_row_a_name_and_a_bad_file_stops_no_other(folders, capsys):
    (folders[1] / "three.mid").write_text("not MIDI")
    assert main(["evaluate", "--each", *map(str, folders)]) == 1
    out, err = capsys.readouterr()
    recalls = {row["name"]: row["onset_recall"] for row in csv.DictReader(out.splitlines())}
    assert recalls == {"deep/two": "0.5", "one": "1.0"}
    assert "three.mid" in err


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["true"], 2, "two paths"),
        (["true", "heard/one.mid"], 2, "a file and a folder"),
        (["true/one.musicxml", "heard/one.mid"], 2, "a score and played notes"),
        (["true/deep", "heard/empty"], 2, "same name"),
        (["true/one.csv", "absent.csv"], 1, "absent.csv"),
    ],
)
def test_a_wrong_call_gets_one_line(folders, evaluate, words, status, message):
    result = evaluate(*(folders[0].parent / word for word in words))
    assert result[:2] == (status, {})
    assert message in result[2]
    assert result[2].count("\n") == 1
