"""`notate` on amtflow's own results, as they are and mended."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

from amtflow.cli.main import main
from amtflow.core.notes import Notes
from amtflow.core.piece import Call, Piece
from amtflow.core.rhythm.beats import Beats
from amtflow.io.instruments import instrument_table
from amtflow.workflow.notating import take_up
from amtflow.workflow.saving import save
from tests.cli.test_transcribe import record, transcribe
from tests.helpers import pipeline
from tests.notate.playing import MINUET, ODE, perform


def piano():
    notes = perform(MINUET, 107)
    return notes.changed(pedal=[(down, down + 1.5) for down in np.arange(notes.onset[0], notes.end_s, 180 / 107)])


def song():
    tune = replace(perform(ODE, 100), instrument=instrument_table()["voice"])
    bass = replace(tune.changed(pitch=tune.pitch - 24), instrument=instrument_table()["cello"])
    seconds = np.arange(tune.onset[0], tune.end_s, 0.6)
    return replace(Notes.of_parts([tune, bass]), beats=Beats(seconds, np.arange(len(seconds)) % 4 == 0))


def results(folder, notes, *overrides):
    steps = pipeline(*overrides)
    notes = replace(steps.framing.restored(notes), instrument=steps.instrument)
    paths = {name: folder / f"take.{name}" for name in ("csv", "mid", "musicxml")}
    save(steps, Piece("take", notes, call=Call(overrides, None, folder)), paths)
    return paths["musicxml"].read_text()


def notated(path, *words):
    assert main(["notate", str(path), "-o", str(path.parent), *words]) == 0
    return path.with_suffix(".musicxml").read_text()


def mend(table, to=None):
    header, first, *rest = table.read_text().splitlines()
    cells = first.split(",")
    cells[2] = str(int(cells[2]) + 12)
    (to or table).write_text("\n".join([header, ",".join(cells), *rest]))
    return to or table


@pytest.mark.parametrize(
    ("make", "overrides"),
    [(piano, ()), (lambda: perform(ODE, 100), ("instrument=guitar", "notate.metre=2/4")), (song, ())],
    ids=["piano", "instrument", "song"],
)
def test_an_unedited_result_gives_the_same_score(tmp_path, make, overrides):
    score = results(tmp_path, make(), *overrides)
    assert [notated(tmp_path / name) for name in ("take.csv", "take.mid")] == [score, score]
    assert not list(tmp_path.glob("*kept*"))


def test_a_pianos_results_need_nothing_beside_them(tmp_path):
    score = results(tmp_path / "first", piano())
    table, midi = (shutil.copy(tmp_path / "first" / name, tmp_path / name) for name in ("take.csv", "take.mid"))
    assert "<pedal" in score and notated(table) == score
    assert re.findall("<pedal|<metronome|<voice>.|<type>.*?<", notated(midi)) == re.findall(
        "<pedal|<metronome|<voice>.|<type>.*?<", score
    )


def test_a_midi_file_alone_keeps_its_players_and_the_beats_of_its_score(tmp_path):
    results(tmp_path / "first", perform(ODE, 100), "instrument=guitar", "notate.metre=2/4", "notate.tempo=100")
    notes = take_up(shutil.copy(tmp_path / "first" / "take.mid", tmp_path / "a.mid"), [], None, tmp_path).notes
    assert notes.grid is None and notes.parts()[0][1].instrument.strings
    assert np.median(np.diff(notes.beats.seconds)) == pytest.approx(0.6, abs=0.03)
    assert set(np.diff(np.flatnonzero(notes.beats.downbeat))) == {2}


def test_a_mended_table_keeps_the_pedal(tmp_path):
    score = results(tmp_path, piano())
    mended = notated(mend(tmp_path / "take.csv"))
    assert mended != score and re.findall("<pedal.*?>", mended) == re.findall("<pedal.*?>", score)


def test_a_mended_copy_is_known_by_its_notes_and_keeps_players_beats_and_settings(tmp_path):
    results(tmp_path / "out", song(), "notate.key=G")
    copy = mend(tmp_path / "out" / "take.csv", tmp_path / "mended.csv")
    take = take_up(copy, [], tmp_path / "take.flac", tmp_path / "out")
    assert [own.instrument.name for _, own in take.notes.parts()] == ["Voice", "Cello"]
    assert take.notes.beats.seconds == pytest.approx(song().beats.seconds, abs=1e-4)
    assert take.inherited == ("notate.key=G",)


def test_other_notes_under_the_same_name_inherit_nothing(tmp_path):
    results(tmp_path, song(), "notate.key=G")
    (tmp_path / "take.csv").write_text("onset,offset,pitch\n0,1,30\n")
    take = take_up(tmp_path / "take.csv", [], None, tmp_path)
    assert (take.inherited, take.notes.beats) == ((), None)


@pytest.mark.parametrize(
    ("given", "inherited"),
    [
        ("notate.key=null", "instrument=guitar instrument.capo=2"),
        ("instrument.capo=3", "instrument=guitar notate.key=G"),
        ("instrument=flute", "notate.key=G"),
    ],
)
def test_new_settings_replace_old_ones(tmp_path, given, inherited):
    results(tmp_path, perform(ODE, 100)[:8], "instrument=guitar", "instrument.capo=2", "notate.key=G")
    assert take_up(tmp_path / "take.csv", [given], None, tmp_path).inherited == tuple(inherited.split())


def test_a_capo_needs_no_instrument_and_leaves_the_parts_apart(tmp_path):
    results(tmp_path, song())
    notes = take_up(tmp_path / "take.csv", ["instrument.capo=3"], None, tmp_path).notes
    assert [own.instrument.capo for _, own in notes.parts()] == [3, 0]


def test_the_recording_is_remembered_or_found_beside_the_table_or_named(tmp_path, capsys):
    audio = record(tmp_path / "take.flac")
    assert transcribe(audio, "method=piano", "-o", tmp_path / "out", "--formats", "csv") == 0
    table = tmp_path / "out" / "take.csv"
    beside, alone = (shutil.copy(table, tmp_path / name) for name in ("take.csv", "alone.csv"))
    for words, status in [([table], 0), ([beside], 0), ([alone, "--audio", audio], 0), ([alone], 2)]:
        assert main(["notate", *map(str, words), "-o", str(tmp_path / "new"), "--formats", "wav"]) == status
    assert "needs a recording" in capsys.readouterr().err


@pytest.mark.parametrize(("name", "hint"), [("x.musicxml", "a score already"), ("x.flac", "amtflow transcribe")])
def test_a_score_or_a_recording_is_called_what_it_is(tmp_path, capsys, name, hint):
    (tmp_path / name).write_text("<score-partwise/>")
    assert main(["notate", str(tmp_path / name), "-o", str(tmp_path / "out")]) == 1
    assert hint in capsys.readouterr().err
