"""`amtflow notate`, as a user calls it."""

import music21
import pytest

from amtflow.cli.main import main
from amtflow.core.piece import Piece
from tests.helpers import pipeline
from tests.notate.playing import MINUET, notate, perform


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


def test_a_bad_file_fails_alone(takes, tmp_path, capsys):
    (takes / "broken.mid").write_text("not music")
    assert main(["notate", str(takes), "-o", str(tmp_path / "out")]) == 1
    assert "broken.mid" in capsys.readouterr().err
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["minuet.musicxml"]


@pytest.mark.parametrize("words", [["notate.metre=waltz"], ["--formats", "wav"], ["--formats", "mid"]])
def test_a_wrong_call_writes_nothing(takes, words):
    before = (takes / "minuet.mid").read_bytes()
    assert main(["notate", str(takes), "-o", str(takes), *words]) == 2
    assert [path.read_bytes() for path in takes.iterdir()] == [before]
