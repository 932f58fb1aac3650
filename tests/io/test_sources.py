import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile

from amtflow.core.errors import ConfigError, InputError
from amtflow.core.piece import Piece
from amtflow.export.midi import write_midi
from amtflow.io.corpora.sources import parse_note_name, read_genres, read_source
from tests.helpers import RATE, struck_tone, tune

SOUNDFONT = Path("/usr/share/sounds/sf2/TimGM6mb.sf2")


@pytest.mark.parametrize(
    ("stem", "expected"),
    [
        ("060_v70", (60, 70)),
        ("C#4v10", (61, 10)),
        ("Piano.ff.Db3", (49, 112)),
        ("Piano.mf.B0", (23, 80)),
        ("piano_Bb2", (46, None)),
        ("take_20_of_30", (None, None)),
    ],
)
def test_pitch_and_velocity_are_read_from_the_name(stem, expected):
    assert parse_note_name(stem) == expected


def test_silence_before_a_note_is_trimmed(tmp_path):
    hiss = np.random.default_rng(0).normal(0, 1e-4, 2 * RATE)
    soundfile.write(tmp_path / "A4.wav", np.r_[hiss, 0.3 * struck_tone(69, 1)], RATE)
    (note,) = read_source(tmp_path).notes
    assert note.pitch == 69
    assert note.audio.duration_s == pytest.approx(1, abs=0.01)


def test_a_manifest_names_the_pitches(tmp_path):
    soundfile.write(tmp_path / "first.wav", 0.3 * struck_tone(61, 0.5), RATE)
    with pytest.raises(InputError, match=r"first\.wav.*manifest\.csv"):
        read_source(tmp_path)
    (tmp_path / "manifest.csv").write_text("audio,pitch,velocity\nfirst.wav,C#4,90\nfirst.wav,61.0,9e1\n")
    assert [(note.pitch, note.velocity) for note in read_source(tmp_path).notes] == [(61, 90), (61, 90)]
    (tmp_path / "manifest.csv").write_text("audio,pitch,velocity\nfirst.wav,C#4,loud\n")
    with pytest.raises(InputError, match="'loud' is not a velocity"):
        read_source(tmp_path)


def test_each_subfolder_is_a_genre(tmp_path):
    for name in ("jazz/a.mid", "jazz/old/b.mid", "folk/c.mid", "d.mid"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        write_midi(Piece("", tune()), tmp_path / name, pitch_bends=False)
    assert {genre: len(pieces) for genre, pieces in read_genres(tmp_path).items()} == {"all": 4, "folk": 1, "jazz": 2}


def test_a_soundfont_without_fluidsynth_says_what_to_install(tmp_path, monkeypatch):
    (tmp_path / "a.sf2").touch()
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ConfigError, match="fluidsynth"):
        read_source(tmp_path / "a.sf2")


@pytest.mark.skipif(not (shutil.which("fluidsynth") and SOUNDFONT.exists()), reason="needs fluidsynth and TimGM6mb")
def test_a_soundfont_gives_every_key_at_its_pitch():
    notes = read_source(SOUNDFONT).notes
    assert {note.pitch for note in notes} == set(range(21, 109))
    second = next(note for note in notes if note.pitch == 69).audio.samples(8000)[:8000]
    assert np.abs(np.fft.rfft(second, 8000)).argmax() == pytest.approx(440, abs=3)
