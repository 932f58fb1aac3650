"""`method=guo`, from isolated notes to a transcription."""

from functools import cache

import numpy as np
import pytest

from amtflow.core.audio import Audio
from amtflow.core.errors import InputError
from amtflow.core.training.sources import IsolatedNote, IsolatedNotes
from amtflow.workflow.training import train_model
from tests.helpers import RATE, metrics, pipeline, play, struck_tone, transcribe, tune


def trained_on(sounds, *overrides):
    steps = pipeline("method=guo", *overrides)
    notes = tuple(IsolatedNote(pitch, None, Audio.of(sound, RATE, "take.wav")) for pitch, sound in sounds.items())
    return train_model(steps, IsolatedNotes(notes), steps.shipped_model())


@cache
def every_third_key(*overrides):
    return trained_on({pitch: struck_tone(pitch, 0.7) for pitch in range(36, 108, 3)}, *overrides)


@pytest.mark.parametrize(
    "switch",
    [
        "name=guo",
        "analyze.pre_emphasis=0",
        "analyze.normalize=false",
        "estimate.pca_variance=null",
        "estimate.min_strength=null",
        "estimate.solver=ordinary",
        "estimate.solver=total",
        "track.min_probability=0",
    ],
)
def test_a_tune_is_heard_with_any_part_switched_off(switch):
    model = every_third_key(*[switch] * switch.startswith("analyze"))
    figures = metrics(tune(), transcribe(play(tune()), "method=guo", switch, model=model))
    assert figures["onset_recall"] > 0.9
    assert figures["note_error_rate"] < 0.5


def test_the_shipped_model_hears_the_same_at_any_gain():
    loud, soft = (transcribe(gain * play(tune()), "method=guo") for gain in (1, 2**-14))
    assert metrics(tune(), loud)["onset_recall"] > 0.5
    assert list(loud) == list(soft)


@pytest.mark.parametrize("samples", [np.zeros(RATE), np.ones(3), np.random.default_rng(0).standard_normal(5 * RATE)])
def test_silence_and_hiss_have_no_notes(samples):
    assert len(transcribe(samples, "method=guo")) == 0


def test_a_recording_without_a_tone_is_refused_by_name():
    with pytest.raises(InputError, match=r"take\.wav: holds no tone"):
        trained_on({60: np.random.default_rng(0).standard_normal(RATE)})
