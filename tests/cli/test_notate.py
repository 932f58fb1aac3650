"""`amtflow notate`, as a user calls it."""

import music21
import pytest

from amtflow.cli.main import main
from amtflow.core.piece import Piece
from amtflow.io.midi.reading import read_midi
from tests.helpers import pipeline
from tests.notate.playing import MINUET, ODE, notate, perform


@pytest.fixture
def takes(tmp_path):
    folder = tmp_path / "takes"
    pipeline().write(Piece("minuet", perform(MINUET, 107)), {"mid": folder / "minuet.mid"})
    return folder


def test_music21_reads_back_the_score(takes, tmp_path, capsys):
    assert main(["notate", str(takes), "-o", str(tmp_path / "out")]) == 0
    assert "16 bars of 3/4, G major" in capsys.readouterr().out
    read = music21.converter.parse(tmp_path / "out" / "minuet.musicxml", forceSource=True).stripTies()
    found = [(note.offset, pitch.midi) for note in read.flatten().notes for pitch in note.pitches]
    assert sorted(found) == [(note.start, note.head.pitch) for note in notate(perform(MINUET, 107)).notes()]
    assert len(read.parts) == 2


def test_a_maps_table_is_notated_for_the_instrument_that_is_named(tmp_path, capsys):
    rows = (f"{note.onset:.4f}\t{note.offset:.4f}\t{note.pitch}" for note in perform(ODE, 100))
    (tmp_path / "ode.txt").write_text("\n".join(["OnsetTime\tOffsetTime\tMidiPitch", *rows]))
    words = ["instrument=clarinet", "notate.metre=4/4", "notate.tempo=100", "--formats", "musicxml,mid"]
    assert main(["notate", str(tmp_path / "ode.txt"), "-o", str(tmp_path / "out"), *words]) == 0
    printed = capsys.readouterr().out
    assert all(words in printed for words in ("Clarinet", "4/4", "quarter = 100", "D major"))
    pitches = perform(ODE, 100).pitch.tolist()
    (part,) = music21.converter.parse(tmp_path / "out" / "ode.musicxml", forceSource=True).stripTies().parts
    assert [note.pitch.midi - 2 for note in part.flatten().notes] == pitches
    assert [note.pitch.midi for note in part.toSoundingPitch().flatten().notes] == pitches
    assert read_midi(tmp_path / "out" / "ode.mid").pitch.tolist() == pitches


def test_notes_that_the_tablature_lacks_are_counted(tmp_path, capsys):
    (tmp_path / "low.csv").write_text("onset,offset,pitch\n0,1,33\n1,2,45\n")
    call = ["notate", str(tmp_path / "low.csv"), "-o", str(tmp_path / "out"), "instrument=guitar"]
    assert main(call) == 0 and "1 of the notes" in capsys.readouterr().out
    assert (
        main([*call, "instrument.strings=[A1,A2,D3,G3,B3,E4]"]) == 0 and "of the notes" not in capsys.readouterr().out
    )


def test_a_bad_file_fails_alone(takes, tmp_path, capsys):
    (takes / "broken.mid").write_text("not music")
    assert main(["notate", str(takes), "-o", str(tmp_path / "out")]) == 1
    assert "broken.mid" in capsys.readouterr().err
    assert [path.name for path in (tmp_path / "out").glob("[!.]*")] == ["minuet.musicxml"]


@pytest.mark.parametrize("words", [["notate.metre=waltz"], ["--formats", "wav"], ["--formats", "mid"]])
def test_a_wrong_call_writes_nothing(takes, words):
    before = (takes / "minuet.mid").read_bytes()
    assert main(["notate", str(takes), "-o", str(takes), *words]) == 2
    assert [path.read_bytes() for path in takes.iterdir()] == [before]
