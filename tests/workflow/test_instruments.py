import pytest

from amtflow.core.errors import ConfigError
from amtflow.workflow.config import compose_config
from amtflow.workflow.config_folders import config_files, read_config_file
from amtflow.workflow.instruments import instrument_of
from amtflow.workflow.pipeline import Pipeline
from tests.helpers import pipeline, transcribe
from tests.solo_signals import phrase


def test_every_shipped_instrument_is_valid_and_has_a_name_of_its_own():
    paths = config_files()["instrument"].values()
    assert len({instrument_of(read_config_file(path)["instrument"]).name for path in paths}) == len(paths) > 20


def test_an_instrument_picks_the_method_and_the_range_and_the_notes_stay_at_sounding_pitch():
    samples, _ = phrase([45, 50, 58, 62], gap_s=0.1)
    notes = transcribe(samples, "instrument=clarinet")
    assert pipeline("instrument=clarinet").track.describe() == pipeline("method=melody").track.describe()
    assert notes.pitch.tolist() == [50, 58, 62]
    assert (notes.instrument.program, notes.instrument.transposition) == (71, 2)


def test_what_the_user_sets_beats_the_instrument():
    steps = pipeline("method=mcnab", "instrument=clarinet", "input.lowest=40", "instrument.transposition=3")
    assert (steps.config["name"], steps.framing.lowest, steps.instrument.transposition) == ("mcnab", 40, 3)


def test_a_string_that_is_tuned_down_extends_the_range():
    steps = pipeline("instrument=guitar", "instrument.strings=[A1,45,D3,G3,B3,E4]")
    assert steps.instrument.strings == (33, 45, 50, 55, 59, 64)
    assert steps.framing.lowest == 33


def test_a_user_adds_one_with_one_file(tmp_path, monkeypatch):
    (tmp_path / "instrument").mkdir()
    text = "defaults:\n  - override /method: melody\ninstrument:\n  name: Tin Whistle\n  lowest: 74\n"
    (tmp_path / "instrument" / "whistle.yaml").write_text(text)
    monkeypatch.setenv("AMTFLOW_CONFIG_PATH", str(tmp_path))
    steps = Pipeline.of(compose_config(["instrument=whistle"]))
    assert (steps.config["name"], steps.instrument.name, steps.framing.lowest) == ("melody", "Tin Whistle", 74)


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        ("instrument=clarinette", "clarinet"),
        ("instrument=guitar instrument.strings=[H2]", "E2"),
        ("instrument=flute instrument.clefs=[violin]", "treble"),
        ("instrument=flute instrument.highest=40", "lowest"),
    ],
)
def test_a_wrong_instrument_is_refused_with_a_hint(words, hint):
    with pytest.raises(ConfigError, match=hint):
        pipeline(*words.split())
