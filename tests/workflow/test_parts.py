"""`parts=[...]` in each way in."""

import music21
import numpy as np
import pytest
import soundfile

import amtflow
from amtflow.cli.main import main
from amtflow.core.errors import ConfigError
from amtflow.io.notes import read_notes
from amtflow.workflow.config import compose_config
from tests.clean.test_tuning import MAJOR
from tests.helpers import RATE, pipeline
from tests.solo_signals import phrase
from tests.workflow.corpora import computed, run

HIGH, LOW = [72, 74, 76, 77, 79, 76], [48, 47, 45, 50, 52, 48]


def duet():
    return sum(phrase(np.array(pitches), gap_s=0.06)[0] for pitches in (HIGH, LOW))


def parts_of(notes):
    return [notes.pitch[notes.part == part].tolist() for part in (0, 1)]


@pytest.mark.parametrize(
    ("words", "method"),
    [
        ("parts=[flute,cello]", "ensemble"),
        ("parts=[soprano,alto,piano]", "ensemble"),
        ("parts=[voice,guitar]", "song"),
        ("parts=[piano,piano]", "piano"),
        ("parts=[flute]", "soloist"),
        ("parts=[flute,cello] method=guo", "guo"),
    ],
)
def test_parts_choose_their_method(words, method):
    assert compose_config(words.split())["name"] == method


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("parts=[flute,chello]", "cello"),
        ("parts=flute", "must be a list"),
        ("parts=[]", "from 1 to 16"),
        ("parts=[flute,cello] instrument=flute", "Give one of them"),
    ],
)
def test_wrong_parts_are_refused(words, message):
    with pytest.raises(ConfigError, match=message):
        pipeline(*words.split())


def test_a_users_own_instrument_is_a_part_and_equal_ones_are_numbered(tmp_path, monkeypatch):
    (tmp_path / "instrument").mkdir()
    (tmp_path / "instrument" / "viol.yaml").write_text("defaults: [cello, _self_]\ninstrument: {name: Viol}\n")
    monkeypatch.setenv("AMTFLOW_CONFIG_PATH", str(tmp_path))
    parts = pipeline("parts=[violin,violin,viol]").players.parts
    assert [(part.name, part.program) for part in parts] == [("Violin 1", 40), ("Violin 2", 40), ("Viol", 42)]


def test_python_and_a_run_divide_alike_and_other_parts_reuse_the_notes(tmp_path):
    assert parts_of(amtflow.transcribe(duet(), RATE, parts=["flute", "cello"]).notes) == [HIGH, LOW]
    soundfile.write(tmp_path / "duet.wav", duet(), RATE)
    run(tmp_path / "duet.wav", tmp_path / "out", "parts=[flute,cello]")
    (written,) = (tmp_path / "out").glob("runs/*/transcriptions/duet.csv")
    assert parts_of(read_notes(written)) == [HIGH, LOW]
    assert computed(run(tmp_path / "duet.wav", tmp_path / "out", "parts=[oboe,bassoon]")) == {"clean": 1, "export": 1}


def notated(tmp_path, header, rows, *words):
    (tmp_path / "take.csv").write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    assert main(["notate", str(tmp_path / "take.csv"), "-o", str(tmp_path / "out"), *words]) == 0
    score = music21.converter.parse(tmp_path / "out" / "take.musicxml", forceSource=True).stripTies()
    return {part.partName: [pitch.midi for pitch in part.pitches] for part in score.parts}


@pytest.mark.parametrize("column", ["part", "other"])
def test_notate_keeps_a_files_parts_and_else_divides_its_notes(tmp_path, column):
    rows = [(at / 2, at / 2 + 0.5, pitch, part) for part in (1, 2) for at, pitch in enumerate((LOW, HIGH)[part - 1])]
    upper, lower = (LOW, HIGH) if column == "part" else (HIGH, LOW)
    written = notated(tmp_path, f"onset,offset,pitch,{column}", rows, "parts=[clarinet,cello]")
    assert written == {"Clarinet in B♭": [pitch + 2 for pitch in upper], "Cello": lower}


def test_notate_names_a_sinking_singers_table_by_its_key(tmp_path, caplog):
    sung = MAJOR - np.linspace(0, 1.2, len(MAJOR))
    rows = [(at / 2, at / 2 + 0.45, round(pitch), 100 * (pitch - round(pitch))) for at, pitch in enumerate(sung)]
    assert list(notated(tmp_path, "onset,offset,pitch,cents", rows).values()) == [MAJOR.tolist()]
    assert "renamed" in caplog.text
