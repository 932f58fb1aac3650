import csv
import json
from pathlib import Path, PureWindowsPath

import numpy as np
import pytest

from amtflow.cli.main import main
from amtflow.core.errors import InputError
from amtflow.io.corpora.listing import read_corpus
from amtflow.io.corpora.manifests import relative_places
from amtflow.io.corpora.sources import read_source, training_recordings
from amtflow.io.notes import read_notes, read_truth
from amtflow.io.own_results import adopt
from tests.io import corpora
from tests.io.corpora import LOWER, NOTES, UPPER


def assert_same(found, notes):
    np.testing.assert_allclose(list(found), list(notes), atol=0.02)


@pytest.mark.parametrize("write", corpora.ALL)
def test_a_corpus_reads_as_distributed_and_from_the_folder_above(write, tmp_path):
    expected = write(tmp_path / "corpus")
    for folder, prefix in ((tmp_path / "corpus", ""), (tmp_path, "corpus/")):
        found = {entry.name.removeprefix(prefix): entry for entry in read_corpus(folder)}
        assert found.keys() == expected.keys()
        for name, (notes, split) in expected.items():
            assert (found[name].split, found[name].fault) == (split, "")
            assert_same(read_truth(found[name].truth_files), notes)


@pytest.mark.parametrize("write", corpora.ALL)
def test_training_reads_each_corpus_and_only_its_train_split(write, tmp_path):
    expected = {name: notes for name, (notes, split) in write(tmp_path).items() if split in ("", "train")}
    assert [entry.name for entry in training_recordings(tmp_path)] == list(expected)
    for recording, notes in zip(read_source(tmp_path).recordings, expected.values(), strict=True):
        assert_same(recording.notes, notes)


@pytest.mark.parametrize("write", corpora.ALL)
def test_missing_labels_are_named(write, tmp_path):
    write(tmp_path)
    corpora.text(tmp_path / "01-Choral/01-Choral-GTF0s.mat")  # by which Bach10 is still known
    first = read_corpus(tmp_path)[0]
    for path in first.truth.parent.glob(f"{first.truth.stem[:-1]}*{first.truth.suffix}"):
        path.unlink()
    broken = read_corpus(tmp_path)[0]
    assert broken.truth is None and f"{first.truth}, are missing" in broken.fault


def test_one_run_scores_them_all(tmp_path):
    names = [f"{write.__name__}/{name}" for write in corpora.ALL for name in write(tmp_path / "all" / write.__name__)]
    assert main(["run", str(tmp_path / "all"), "-o", str(tmp_path / "out"), "--cores", "1", "--formats", "csv"]) == 0
    with (tmp_path / "out/runs/default/scores.csv").open(encoding="utf-8") as file:
        scores = {row["recording"]: float(row["onset_f1"]) for row in csv.DictReader(file)}
    assert scores.keys() == set(names) and min(scores.values()) >= 0.8


def test_a_subfolder_or_a_manifest_gives_the_other_forms_of_a_performance(tmp_path, monkeypatch, caplog):
    corpora.guitarset(tmp_path / "guitarset")
    corpora.slakh(tmp_path / "slakh")
    read_corpus(tmp_path / "guitarset")
    assert "2 files such as" in caplog.text
    corpora.text(tmp_path / "list.csv", "audio\nslakh/test/Track01876/stems/S01.flac\n")
    (bass,) = read_corpus(tmp_path / "list.csv")
    assert bass.split == "test"
    assert_same(read_truth(bass.truth_files), LOWER)
    monkeypatch.chdir(tmp_path / "guitarset/audio_mono-pickup_mix")
    (pickup,) = read_corpus(Path())
    assert_same(read_truth(pickup.truth_files), NOTES)


def test_mixtures_keep_their_parts_and_a_player_of_bach10_has_only_its_own(tmp_path):
    for write in (corpora.bach10, corpora.urmp):
        write(tmp_path / write.__name__)
        truth = read_truth(read_corpus(tmp_path / write.__name__)[0].truth_files)
        assert_same(truth[truth.part == 1], LOWER)
    assert_same(read_truth(read_corpus(tmp_path / "bach10/01-Choral/01-Choral-clarinet.wav")[0].truth_files), LOWER)
    corpora.text(tmp_path / "a.mat", "not MATLAB's")
    with pytest.raises(InputError, match="does not hold Bach10's"):
        read_truth([tmp_path / "a.mat"])


@pytest.mark.parametrize("by_columns", [False, True])
def test_maestro_is_split_by_its_json_too(by_columns, tmp_path):
    corpora.maestro(tmp_path)
    table = tmp_path / "maestro-v3.0.0/maestro-v3.0.0.csv"
    rows = list(csv.DictReader(table.read_text(encoding="utf-8").splitlines()))
    columns = {key: {str(index): row[key] for index, row in enumerate(rows)} for key in rows[0]}
    table.rename(listing := table.with_suffix(".json")).write_text(json.dumps(columns if by_columns else rows))
    assert [entry.split for entry in read_corpus(tmp_path)] == [entry.split for entry in read_corpus(listing)]
    assert [entry.split for entry in read_corpus(tmp_path)] == ["train", "test"]


def test_a_manifest_may_span_two_drives():
    places = [PureWindowsPath(path) for path in ("C:/music/a.wav", "D:/music/a.wav", "//server/share/a.wav")]
    names = [place.as_posix() for place in relative_places(places, PureWindowsPath("C:/music"))]
    assert names == ["C/music/a.wav", "D/music/a.wav", "server/share/a.wav"]


def test_an_unedited_result_is_never_truth(tmp_path, caplog):
    corpora.sound(tmp_path / "take.wav")
    corpora.table(tmp_path / "take.csv", "{on},{off},{key}", header="onset,offset,pitch\n")
    corpora.midi(tmp_path / "take.mid")
    corpora.text(tmp_path / "take.musicxml", "<score-partwise/>")
    for suffix in ("csv", "mid", "musicxml"):
        adopt(tmp_path / f"take.{suffix}")
    corpora.midi(tmp_path / "take.kept-1.mid")
    (entry,) = read_corpus(tmp_path)
    assert (entry.truth, entry.score, entry.fault) == (None, None, "")
    assert "take.kept-1.mid: gave way to a result" in caplog.text
    corpora.text(tmp_path / "list.txt", "audio,truth\ntake.wav,take.mid\n")
    assert "unedited result" in read_corpus(tmp_path / "list.txt")[0].fault
    corpora.midi(tmp_path / "take.mid", UPPER)
    assert read_corpus(tmp_path)[0].truth.name == "take.mid"


def test_the_first_release_of_slakh_is_split_by_number(tmp_path):
    for number in (1500, 1501, 1876):
        corpora.text(tmp_path / f"slakh2100_flac/Track{number:05}/mix.flac")
    assert [entry.split for entry in read_corpus(tmp_path)] == ["train", "validation", "test"]


def test_folders_named_as_splits_are_splits(tmp_path, caplog):
    for name in ("train/a", "val/b", "test/c"):
        corpora.sound(tmp_path / f"{name}.wav")
        corpora.midi(tmp_path / f"{name}.mid")
    assert [entry.name for entry in training_recordings(tmp_path)] == ["train/a"] and not caplog.text
    (tmp_path / "train/a.wav").unlink()
    assert [entry.name for entry in training_recordings(tmp_path)] == ["val/b"] and "no train split" in caplog.text


def test_labels_in_an_unknown_layout_do_not_pass_as_no_truth(tmp_path, caplog):
    corpora.sound(tmp_path / "audio/take.wav")
    corpora.text(tmp_path / "README.txt", "Recorded in the hall")
    corpora.midi(tmp_path / "results/take.mid")
    assert not read_corpus(tmp_path)[0].fault and not caplog.text
    corpora.midi(tmp_path / "labels/0001.mid")
    assert not read_corpus(tmp_path)[0].fault and "0001.mid may be labels" in caplog.text
    corpora.midi(tmp_path / "labels/take_notes.mid")
    assert "take_notes.mid may be its truth" in read_corpus(tmp_path)[0].fault
    with pytest.raises(InputError, match="layout is not a known one"):
        read_source(tmp_path)


@pytest.mark.parametrize("content", ["bar,comment\n4,too fast\n", "", "0.5,1,64\n", "PK\3\4\0\0"])
def test_a_table_of_something_else_hides_no_midi_truth(content, tmp_path):
    corpora.sound(tmp_path / "take.wav")
    corpora.text(tmp_path / "take.csv", content)
    assert read_corpus(tmp_path)[0].truth.name == "take.csv"
    corpora.midi(tmp_path / "take.mid")
    assert read_corpus(tmp_path)[0].truth.name == "take.mid"


def test_jams_in_hertz_with_a_list_for_each_field(tmp_path):
    data = {"time": UPPER.onset.tolist(), "duration": UPPER.duration.tolist(), "value": [329.628, 440, 523.251]}
    corpora.text(tmp_path / "a.jams", json.dumps({"annotations": [{"namespace": "note_hz", "data": data}]}))
    assert_same(read_notes(tmp_path / "a.jams"), UPPER)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"annotations": [', "damaged"),
        ("[1]", "damaged"),
        ('{"annotations": [{"namespace": "chord", "data": []}]}', r"no annotation of notes \(found: chord\)"),
        ('{"annotations": [{"namespace": "note_hz", "data": [{"time": 1, "duration": 1, "value": 0}]}]}', "value 0"),
    ],
)
def test_bad_jams_is_refused_with_the_cause(content, cause, tmp_path):
    corpora.text(tmp_path / "a.jams", content)
    with pytest.raises(InputError, match=rf"a\.jams: .*{cause}"):
        read_notes(tmp_path / "a.jams")
