"""Signals with known notes, and short ways to run the product."""

from functools import cache

import numpy as np

from amtflow.core.audio import Audio
from amtflow.core.notes import Notes
from amtflow.core.pitch import midi_to_hz
from amtflow.evaluate.note_metrics import note_metrics
from amtflow.workflow.config import compose_config
from amtflow.workflow.pipeline import Pipeline

RATE = 22050


def struck_tone(pitch, seconds, rate=RATE):
    """A piano-like tone: a sharp attack, and slightly stretched partials of which the higher die sooner."""
    time = np.arange(round(seconds * rate)) / rate
    partials = np.arange(1, 13)
    hz = midi_to_hz(pitch) * partials * np.sqrt(1 + 2e-4 * partials**2)
    waves = [
        np.sin(2 * np.pi * f * time + k) * np.exp(-(1 + 0.5 * k) * time) / k**1.2
        for k, f in zip(partials, hz, strict=True)
        if f < rate / 2
    ]
    return np.sum(waves, axis=0) * np.minimum(1, time / 0.003) * np.minimum(1, (seconds - time) / 0.03)


def play(notes, rate=RATE):
    """Return the notes as samples of struck tones, with half a second of silence after them."""
    samples = np.zeros(round((notes.end_s + 0.5) * rate), np.float32)
    for note in notes:
        tone = struck_tone(note.pitch + note.cents / 100, note.offset - note.onset, rate)
        start = round(note.onset * rate)
        samples[start : start + len(tone)] += 0.3 * (note.velocity / 127) ** 2 * tone
    return samples


def tune():
    """Eight melody notes over four bass notes, in four seconds."""
    melody = 0.3 + 0.45 * np.arange(8)
    onset = np.r_[melody, melody[::2]]
    length = np.r_[[0.4] * 8, [0.8] * 4]
    return Notes.of(onset, onset + length, [64, 65, 69, 72, 71, 67, 64, 62, 48, 53, 55, 45])


@cache
def pipeline(*overrides):
    return Pipeline.of(compose_config(overrides))


def transcribe(samples, *overrides, rate=RATE, model=None):
    steps = pipeline(*overrides)
    return steps.transcribe(Audio.of(samples, rate), model or steps.load_model(None))


def metrics(reference, estimate):
    return note_metrics(reference, estimate, onset_tolerance_s=0.05, note_end="key")
