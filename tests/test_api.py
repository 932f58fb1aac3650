import pytest
import soundfile

import amtflow
from amtflow.io.notes import read_notes
from tests.helpers import RATE, metrics, play, tune


def test_a_file_and_its_samples_give_the_planted_notes(tmp_path):
    samples = play(tune())
    soundfile.write(tmp_path / "tune.wav", samples, RATE, subtype="FLOAT")
    from_file = amtflow.transcribe(tmp_path / "tune.wav")
    assert metrics(tune(), from_file.notes)["onset_f1"] > 0.9
    assert list(amtflow.transcribe(samples, RATE)) == list(from_file)


@pytest.mark.parametrize("suffix", ["mid", "csv"])
def test_saved_notes_read_back(tmp_path, suffix):
    result = amtflow.transcribe(play(tune()), RATE)
    result.save(tmp_path / f"tune.{suffix}")
    assert metrics(result.notes, read_notes(tmp_path / f"tune.{suffix}"))["onset_offset_f1"] == 1


def test_samples_without_a_rate_are_refused():
    with pytest.raises(amtflow.ConfigError, match="sample_rate"):
        amtflow.transcribe(play(tune()))


def test_saving_loses_neither_the_recording_nor_its_truth(tmp_path, caplog):
    soundfile.write(tmp_path / "take.wav", play(tune()), RATE)
    (tmp_path / "take.csv").write_text("truth")
    result = amtflow.transcribe(tmp_path / "take.wav")
    with pytest.raises(amtflow.ConfigError, match="is an input"):
        result.save(tmp_path / "take.wav")
    result.save(tmp_path / "take.csv")
    assert (tmp_path / "take.kept-1.csv").read_text() == "truth"
    assert "take.kept-1.csv" in caplog.text


def test_saving_replaces_its_own_result(tmp_path):
    amtflow.transcribe(play(tune()), RATE).save(tmp_path / "take.csv")
    result = amtflow.transcribe(play(tune()), RATE, overrides=["input.lowest=60"])
    result.save(tmp_path / "take.csv")
    assert read_notes(tmp_path / "take.csv").pitch.tolist() == result.notes.pitch.tolist()
    assert not list(tmp_path.glob("*kept*"))
