"""The labels, variations and fitting behind the notate step's parameters."""

import zipfile

import mido
import numpy as np
import pytest

from amtflow.core.piece import Piece
from amtflow.core.score import Metre
from amtflow.export.musicxml import musicxml_text
from amtflow.factory.notation.arranging import arrange
from amtflow.factory.notation.examples import bar_example
from amtflow.factory.notation.hymns import made_up_hymn
from amtflow.factory.notation.labels import label_performance, main_shape, metrical
from amtflow.factory.notation.playing import play
from amtflow.factory.notation.sheets import CHORD_SYMBOL, VOICE, read_arrangement, read_song
from amtflow.factory.notation.tunes import made_up_tune
from amtflow.factory.notation.variations import rearrange
from amtflow.factory.recipe import build, read_recipe
from amtflow.io.store.values import digest
from amtflow.notate.beats.readings import READINGS, outputs_passed
from amtflow.notate.fitted import load_fitted
from amtflow.notate.hints import Hints
from amtflow.notate.stages import make_score
from tests.helpers import pipeline
from tests.notate.playing import MINUET, assert_well_formed, notate, perform, written


@pytest.fixture(scope="module")
def repeated_minuet(tmp_path_factory):
    """The score is printed once, and played twice."""
    folder = tmp_path_factory.mktemp("asap")
    lines = [f"{line} {line}" for line in MINUET]
    pipeline().write(Piece("", perform(lines, 120, rubato=0)), {"mid": folder / "a.mid"})
    np.savetxt(folder / "a.tsv", 0.5 + 0.5 * np.arange(96))
    with zipfile.ZipFile(folder / "a.mxl", "w") as archive:
        archive.writestr("a.xml", musicxml_text(notate(perform(MINUET, 120), "metre=3/4", "tempo=120"), ""))
    return label_performance(folder / "a.mid", folder / "a.tsv", folder / "a.mxl"), written(lines)


def test_played_notes_find_their_place_through_a_repeat(repeated_minuet):
    piece, truth = repeated_minuet
    assert sorted(zip(piece.labels["start"] / 48, piece.notes.pitch, strict=True)) == [row[:2] for row in truth]
    assert (piece.labels["in_bar"] == piece.labels["start"] % 144).all()


def test_rearranged_labels_still_fit_the_notes(repeated_minuet):
    rng = np.random.default_rng(0)
    pieces = [rearrange(repeated_minuet[0], rng, tunes=True) for _ in range(12)]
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
    sheet = read_song(lead_sheet)
    tune, symbols = sheet[sheet["staff"] == VOICE], sheet[sheet["staff"] == CHORD_SYMBOL]
    assert tune[["pitch", "in_bar", "length"]].tolist() == [(67, 144, 48), (60, 0, 168), (64, 168, 120), (69, 96, 96)]
    assert symbols[["start", "pitch", "third"]].tolist() == [(192, 0, 4), (384, 9, 3)]
    assert set(sheet[["count", "unit"]].tolist()) == {(4, 4)}


def test_an_arrangement_is_read_without_its_chord_labels(tmp_path):
    midi = mido.MidiFile(ticks_per_beat=480)
    for channel in (0, 1):
        track = midi.add_track()
        for wait, pitch in ((5, 60), (55, 62), (380, 64)):
            track.append(mido.Message("note_on", channel=channel, note=pitch - 24 * channel, time=wait))
            track.append(mido.Message("note_off", channel=channel, note=pitch - 24 * channel, time=100))
    midi.save(tmp_path / "a.mid")
    assert read_arrangement(tmp_path / "a.mid")[["start", "pitch"]].tolist() == [(0, 60), (16, 62), (64, 64)]


@pytest.mark.parametrize("late", [0, 1, 2, 3])
def test_an_arrangement_is_barred_where_its_chords_change(tmp_path, late):
    """Eight bars, one of two beats and eight more, after `late` beats that the file does not call a pickup."""
    midi = mido.MidiFile(ticks_per_beat=480)
    for channel, lengths in enumerate(([1] * 66, [4] * 8 + [2] + [4] * 8)):
        track = midi.add_track()
        for index, beats in enumerate(lengths):
            track.append(mido.Message("note_on", channel=channel, note=60, time=0 if index else 480 * late))
            track.append(mido.Message("note_off", channel=channel, note=60, time=480 * beats))
    midi.save(tmp_path / "a.mid")
    beats = (read_arrangement(tmp_path / "a.mid")["in_bar"] // 48).tolist()
    assert beats[:28] == beats[-28:] == [0, 1, 2, 3] * 7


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


def test_the_cells_of_a_piece_all_answer_with_one_reading(repeated_minuet):
    for seed in range(6):
        _, answers = bar_example(repeated_minuet[0], np.random.default_rng(seed), slips=False)
        assert READINGS[answers[0]][::2] == (Metre(3, 4), 0)
        assert (outputs_passed(len(answers))[:, answers[0]] == answers).all()


def test_the_recipe_builds_the_same_file_twice_and_it_notates(tmp_path):
    pytest.importorskip("torch")
    recipe = read_recipe("notation", ["performances=null", "sheets.made_up.count=12"])
    recipe["sheets"] = {"made_up": recipe["sheets"]["made_up"]}
    for network in recipe["networks"].values():
        network["width"], network["stages"][0]["steps"] = 8, 2
    for name in "ab":
        build(recipe, tmp_path / f"{name}.h5", data=tmp_path, soundfonts=tmp_path, work=tmp_path / name, seed=3)
    first, second = (load_fitted(tmp_path / f"{name}.h5") for name in "ab")
    assert digest(first) == digest(second)
    notes = perform(MINUET, 120)
    assert_well_formed(make_score(notes, first, Hints()), notes)


def test_hymns_are_chords_on_the_beats_with_and_without_an_upbeat():
    hymns = [made_up_hymn(np.random.default_rng(seed)) for seed in range(30)]
    openings = {(str(main_shape(hymn)), hymn["in_bar"][0] / 48) for hymn in hymns}
    assert openings == {("4/4", 0), ("4/4", 3), ("3/4", 0), ("3/4", 2)}
    for hymn in hymns:
        assert np.mean(hymn["in_bar"] % 48 == 0) > 0.6
        assert len(set(hymn[["start", "pitch"]].tolist())) == len(hymn)
