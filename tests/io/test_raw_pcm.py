from pathlib import Path

import numpy as np
import pytest
import soundfile

import amtflow
from amtflow.cli.main import main
from amtflow.io.notes import read_notes
from amtflow.workflow.run.request import make_request
from tests.helpers import metrics, pipeline
from tests.paper_signals import RATE, additive, in_turn
from tests.workflow.corpora import plan_of, run_jobs

TUNE = in_turn([69, 72, 76, 74], step_s=0.8)
SAMPLES = np.rint(additive(TUNE) * 2**15).astype("<i2")
AT_RATE = ["method=mozart", f"input.raw_sample_rate={RATE}"]


@pytest.fixture
def take(tmp_path):
    (tmp_path / "in").mkdir()
    SAMPLES.tofile(tmp_path / "in" / "take.PCM")
    return tmp_path / "in" / "take.PCM"


def test_the_samples_are_those_that_libsndfile_reads(take):
    expected, _ = soundfile.read(take, samplerate=RATE, channels=1, format="RAW", subtype="PCM_16", endian="LITTLE")
    audio = pipeline(*AT_RATE).open(take)
    assert np.array_equal(audio.samples(RATE), expected)
    assert audio.duration_s == len(expected) / RATE


@pytest.mark.parametrize("container", ["WAV", "FLAC"])
def test_a_header_overrules_the_name_and_the_rate(take, container):
    soundfile.write(take, SAMPLES, 8000, format=container)
    assert pipeline(*AT_RATE).open(take).sample_rate == 8000


@pytest.mark.parametrize(("content", "complaint"), [(b"", "empty"), (b"abc", "odd number of bytes")])
def test_damage_is_named(take, content, complaint):
    take.write_bytes(content)
    with pytest.raises(amtflow.InputError, match=complaint):
        amtflow.transcribe(take, overrides=AT_RATE)


def test_without_a_rate_the_error_says_how_to_give_it(take):
    with pytest.raises(amtflow.InputError, match=r"input\.raw_sample_rate="):
        amtflow.transcribe(take, method="mozart")


@pytest.mark.parametrize("override", ["input.raw_sample_rate=0", "input.raw_sample_rate=fast", "input=44100"])
def test_a_wrong_rate_is_refused(override):
    with pytest.raises(amtflow.ConfigError, match=r"input\.raw_sample_rate"):
        pipeline("method=mozart", override)


def test_a_folder_is_searched_for_them_only_when_the_rate_is_given(take, tmp_path):
    command = ["transcribe", str(take.parent), "-o", str(tmp_path / "out"), "--formats", "csv"]
    assert main([*command, "method=mozart"]) == 2
    assert main([*command[:2], *AT_RATE, *command[2:]]) == 0
    assert metrics(TUNE, read_notes(tmp_path / "out" / "take.csv"))["onset_f1"] == 1


def test_a_run_at_another_rate_is_not_served_from_the_cache(take, tmp_path):
    for rate, shift in [(RATE, 0), (RATE // 2, -12)]:
        overrides = ["method=mozart", f"input.raw_sample_rate={rate}"]
        plan = plan_of(make_request(take.parent, tmp_path / "out", overrides))
        run_jobs(plan)
        written = plan.folder.transcription(plan.configurations[0].label, "take", "csv")
        assert read_notes(Path(written)).pitch.tolist() == (TUNE.pitch + shift).tolist()
        assert plan.recordings[0].audio.duration_s == len(SAMPLES) / rate
