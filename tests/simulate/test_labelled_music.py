"""Whatever is read, arranged, played and misheard for training keeps labels that are true."""

import shutil
import zipfile

import numpy as np
import pytest

from amtflow.core.notes import Notes
from amtflow.core.piece import Piece
from amtflow.core.score import CHORD_KINDS
from amtflow.export.musicxml import musicxml_text
from amtflow.io.scores.musicxml import read_printed
from amtflow.simulate.music.abc_tunes import read_abc
from amtflow.simulate.music.arranging import arrange
from amtflow.simulate.music.beat_labels import label_by_beats
from amtflow.simulate.music.hymns import made_up_hymn
from amtflow.simulate.music.labelled import main_shape, metrical
from amtflow.simulate.music.library import Collection, read_collection
from amtflow.simulate.music.performances import label_performance
from amtflow.simulate.music.sheets import CHORD_SYMBOL, VOICE, read_sheet
from amtflow.simulate.music.tunes import made_up_tune
from amtflow.simulate.players.liberties import take_liberties
from amtflow.simulate.players.timing import play
from amtflow.simulate.players.variations import rearrange
from amtflow.simulate.site import Site
from tests.helpers import pipeline
from tests.notate.playing import MINUET, notate, perform, written


@pytest.fixture(scope="module")
def repeated_minuet(tmp_path_factory):
    """The score is printed once, and played twice."""
    folder = tmp_path_factory.mktemp("asap")
    lines = [f"{line} {line}" for line in MINUET]
    pipeline().write(Piece("", perform(lines, 120, rubato=0)), {"mid": folder / "a.mid"})
    np.savetxt(folder / "a.tsv", 0.5 + 0.5 * np.arange(96))
    with zipfile.ZipFile(folder / "a.mxl", "w") as archive:
        archive.writestr("a.xml", musicxml_text(notate(perform(MINUET, 120), "metre=3/4", "tempo=120"), ""))
    return label_performance(folder / "a.mid", folder / "a.tsv", read_printed(folder / "a.mxl")), written(lines)


def test_played_notes_find_their_place_through_a_repeat(repeated_minuet):
    piece, truth = repeated_minuet
    assert sorted(zip(piece.labels["start"] / 48, piece.notes.pitch, strict=True)) == [row[:2] for row in truth]
    assert (piece.labels["in_bar"] == piece.labels["start"] % 144).all()


def test_rearranged_labels_still_fit_the_notes(repeated_minuet):
    rng = np.random.default_rng(0)
    pieces = [rearrange(repeated_minuet[0], rng, remetred=0.5) for _ in range(12)]
    assert {int(piece.labels["count"][0]) for piece in pieces} == {2, 3}
    for piece in pieces:
        labels, seconds = piece.labels, piece.notes.onset
        assert (labels["start"] % metrical(labels)[2] == labels["in_bar"]).all()
        assert np.diff(seconds) == pytest.approx(np.diff(labels["start"]) * labels["tick_s"][1:], abs=0.09)


@pytest.fixture(scope="module")
def lead_sheet(tmp_path_factory):
    """A pickup, a tie over the bar line and two chord symbols, in cut time."""

    def note(step, length, tie=""):
        tied = f'<tie type="{tie}"/>' * bool(tie)
        return f"<note><pitch><step>{step}</step><octave>4</octave></pitch><duration>{length}</duration>{tied}</note>"

    def chord(step, kind):
        return f"<harmony><root><root-step>{step}</root-step></root><kind>{kind}</kind></harmony>"

    time = "<attributes><divisions>2</divisions><time><beats>2</beats><beat-type>2</beat-type></time></attributes>"
    bars = [
        time + note("G", 2),
        chord("C", "major") + note("C", 7) + note("E", 1, "start"),
        chord("A", "minor-seventh") + note("E", 4, "stop") + note("A", 4),
    ]
    path = tmp_path_factory.mktemp("sheets") / "a.mxl"
    with zipfile.ZipFile(path, "w") as archive:
        measures = "".join(f"<measure>{bar}</measure>" for bar in bars)
        archive.writestr("a.xml", f"<score-partwise><part>{measures}</part></score-partwise>")
    return path


def test_a_lead_sheet_keeps_its_pickup_ties_and_chords(lead_sheet):
    sheet = read_sheet(lead_sheet)
    tune, symbols = sheet[sheet["staff"] == VOICE], sheet[sheet["staff"] == CHORD_SYMBOL]
    assert tune[["pitch", "in_bar", "length"]].tolist() == [(67, 144, 48), (60, 0, 168), (64, 168, 120), (69, 96, 96)]
    assert symbols[["start", "pitch"]].tolist() == [(192, 0), (384, 9)]
    assert [list(CHORD_KINDS)[kind] for kind in symbols["kind"]] == ["major", "minor-seventh"]
    assert set(sheet[["count", "unit"]].tolist()) == {(4, 4)}


def test_whatever_is_arranged_and_played_keeps_true_labels():
    rng, shapes = np.random.default_rng(0), set()
    for _ in range(60):
        sheet = arrange(made_up_tune(rng), rng, onsets=60)
        piece = play(sheet, rng, freedom=0)
        labels = piece.labels
        shapes.add(str(main_shape(labels)))
        assert sorted(zip(labels["start"], piece.notes.pitch, strict=True)) == sheet[["start", "pitch"]].tolist()
        assert np.ptp((labels["start"] - labels["in_bar"]) % metrical(labels)[2]) == 0
        assert np.corrcoef(labels["start"], piece.notes.onset)[0, 1] > 0.995
    assert shapes >= {"4/4", "3/4", "6/8", "5/4", "7/8"}


def test_hymns_are_chords_on_the_beats_with_and_without_an_upbeat():
    hymns = [made_up_hymn(np.random.default_rng(seed)) for seed in range(30)]
    openings = {(str(main_shape(hymn)), hymn["in_bar"][0] / 48) for hymn in hymns}
    assert openings == {("4/4", 0), ("4/4", 3), ("3/4", 0), ("3/4", 2)}
    for hymn in hymns:
        assert np.mean(hymn["in_bar"] % 48 == 0) > 0.6
        assert len(set(hymn[["start", "pitch"]].tolist())) == len(hymn)


def test_beats_alone_place_late_sixteenths_and_triplets(tmp_path):
    beats = np.concatenate([bar + np.array([0, 0.75, 1, 4 / 3, 5 / 3, 2, 2.5]) for bar in range(1, 25, 3)])
    onset = 1 + 0.6 * beats + 0.02 + np.random.default_rng(0).normal(0, 0.008, len(beats))
    pipeline().write(Piece("", Notes.of(onset, onset + 0.1, 60)), {"mid": tmp_path / "a.mid"})
    rows = (f"{1 + 0.6 * beat}\t{1 + 0.6 * beat}\t{'db' if beat % 3 == 1 else 'b'}\n" for beat in range(27))
    (tmp_path / "a.tsv").write_text("".join(rows))
    labels = label_by_beats(tmp_path / "a.mid", tmp_path / "a.tsv").labels
    assert labels["in_bar"].tolist() == [0, 36, 48, 64, 80, 96, 120] * 8
    assert str(main_shape(labels)) == "3/4"
    assert labels["trusted"].all()


@pytest.mark.skipif(not shutil.which("abc2midi"), reason="needs abc2midi")
def test_abc_tunes_keep_their_pickups_and_lose_their_ornaments(tmp_path):
    bars = "TG>AB ~c2d|" * 8
    (tmp_path / "a.abc").write_text(
        f"X:1\nT:Jig\nM:6/8\nL:1/8\nK:G\nD|{bars}\n\nT:Broken\nM:6/8\nL:1/8\nK:G\n{'GABcd|' * 9}\n"
    )
    (jig,) = read_abc(tmp_path / "a.abc")
    assert jig["in_bar"].tolist() == [120, *[0, 36, 48, 72, 120] * 8]
    assert jig["pitch"][:3].tolist() == [62, 67, 69]


def test_fermatas_are_held_and_the_labels_stay():
    rng, excess = np.random.default_rng(0), []
    for _ in range(10):
        plain = play(made_up_hymn(rng), rng, freedom=0)
        held = take_liberties(plain, rng, amateur=0, ensemble=0)
        assert sorted(held.labels["start"]) == sorted(plain.labels["start"])
        starts, first = np.unique(plain.labels["start"], return_index=True)
        gained = np.diff(held.notes.onset[first] - plain.notes.onset[first])
        under = np.isin(starts[1:], (plain.labels["start"] + plain.labels["length"])[plain.labels["fermata"]])
        excess.append((gained[under].mean(), gained[~under].mean()))
    at_fermatas, elsewhere = np.mean(excess, axis=0)
    assert at_fermatas > 0.3 > 0.05 > elsewhere >= 0


def test_the_takes_of_a_piece_are_held_out_together():
    collection = Collection([(f"piece {index % 20}", np.zeros(0)) for index in range(60)])
    training, validation = ({title for title, _ in side.pieces} for side in collection.split(4))
    assert training and validation and len(training) + len(validation) == 20


def test_another_setting_of_a_tune_that_is_left_out_goes_too(tmp_path):
    tunes = {"test": (MINUET[0], 0), "transposed": (MINUET[0], 3), "other": (MINUET[1].replace("G3,B3", "G3"), 12)}
    for name, (line, shift) in tunes.items():
        notes = perform([line], 120, rubato=0)
        score = notate(notes.changed(pitch=notes.pitch + shift), "metre=3/4", "tempo=120", "pickup=0")
        with zipfile.ZipFile(tmp_path / f"{name}.mxl", "w") as archive:
            archive.writestr("a.xml", musicxml_text(score, ""))
    site = Site(tmp_path, tmp_path, tmp_path, tmp_path, 0)
    assert [title for title, _ in read_collection(site, folders=["."], leave_out=["test.mxl"]).pieces] == ["other"]
