import errno
from pathlib import Path

import numpy as np
import pytest
import soundfile
from matplotlib.colors import to_rgb
from PIL import Image

from amtflow.core.audio import Audio
from amtflow.core.errors import ConfigError
from amtflow.core.notes import Notes
from amtflow.core.piece import Piece
from amtflow.core.pitch import hz_to_midi
from amtflow.export.files import FORMATS, check_formats
from amtflow.export.piano_roll import FALSE, MISSED, RIGHT
from amtflow.export.synthesis import synthesize, write_comparison
from amtflow.workflow.config import compose_config
from amtflow.workflow.pipeline import Pipeline
from tests.export.pieces import AWKWARD_TITLE, export
from tests.helpers import RATE, play, tune


def test_a_missing_program_or_recording_is_refused_with_the_remedy(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    check_formats(["ly", "svg", "pdf", "tex", "html"], has_audio=False)
    with pytest.raises(ConfigError, match="apt install lilypond"):
        Pipeline.of(compose_config(["export.engraver=lilypond"]))
    with pytest.raises(ConfigError, match="wav needs a recording"):
        check_formats(["wav"], has_audio=False)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FORMATS)
def test_every_format_takes_silence_under_a_name_that_is_not_text(tmp_path, name):
    piece = Piece("月の光 \udcff\n", Notes.of(), audio=Audio.of(np.zeros(3), RATE))
    assert export(piece, tmp_path / f"silence.{name}").stat().st_size


def test_the_note_table_has_its_columns(tmp_path):
    notes = Notes.of([0.5], [1.25], [60.25], velocity=70, confidence=0.5)
    lines = export(Piece("", notes), tmp_path / "notes.csv").read_text().splitlines()
    assert lines == ["onset,offset,pitch,velocity,cents,confidence", "0.5000,1.2500,60,70,25.0,0.500"]


@pytest.mark.parametrize(("reference", "shown"), [(None, {RIGHT}), (tune()[2:], {RIGHT, FALSE, MISSED})])
def test_the_piano_roll_colours_errors_only_against_a_reference(tmp_path, reference, shown):
    path = export(Piece(AWKWARD_TITLE + r" $\frac$", tune()[:-2], reference=reference), tmp_path / "roll.png")
    below_legend = np.asarray(Image.open(path).convert("RGB"))[60:] / 255
    colours = {colour for colour in (RIGHT, FALSE, MISSED) if (abs(below_legend - to_rgb(colour)) < 0.1).all(2).any()}
    assert colours == shown


def test_the_comparison_has_the_recording_left_and_the_notes_right_equally_loud(tmp_path):
    samples = 0.001 * play(tune())
    piece = Piece("", Notes.of([1], [3], [57], cents=30), audio=Audio.of(samples, RATE))
    sound, rate = soundfile.read(export(piece, tmp_path / "both.wav"))
    left, right = sound.T
    assert np.corrcoef(left, samples)[0, 1] > 0.9999
    assert left.std() == pytest.approx(right.std(), rel=0.01)
    assert 0.1 < abs(sound).max() < 1
    assert np.flatnonzero(right)[[0, -1]] / rate == pytest.approx([1, 3.08], abs=0.002)
    spectrum = abs(np.fft.rfft(right, 20 * rate))[: 20 * 300]
    assert hz_to_midi(spectrum.argmax() / 20) == pytest.approx(57.3, abs=0.02)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_is_the_systems_own_error():
    with pytest.raises(OSError) as raised:
        write_comparison(Piece("", tune(), audio=Audio.of(play(tune()), RATE)), Path("/dev/full"))
    assert raised.value.errno == errno.ENOSPC


def test_silence_gives_silence(tmp_path):
    piece = Piece("", Notes.of(), audio=Audio.of(np.zeros(3), RATE))
    assert not soundfile.read(export(piece, tmp_path / "both.wav"))[0].any()


def test_the_sound_does_not_depend_on_how_it_is_cut():
    parts = [synthesize(tune(), RATE, start, 7001) for start in range(0, 70010, 7001)]
    assert np.array_equal(np.concatenate(parts), synthesize(tune(), RATE, 0, 70010))
