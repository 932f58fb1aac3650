"""Audio that training does not see, on which a new model can be compared with the shipped one."""

import numpy as np

from amtflow.core.audio import Audio
from amtflow.core.model import Model
from amtflow.core.training.sources import IsolatedNotes, LabelledRecording, LabelledRecordings
from amtflow.simulate.clips.calibration import own_instrument_clip
from amtflow.simulate.instruments.sampler import RATE, Bank
from amtflow.train.calibration import in_time
from amtflow.workflow.pipeline import Pipeline

HELD_OUT_SHARE = 0.2
_MADE_UP_CLIPS = 8
_MADE_UP_SEED = (1, 1)  # no single number, as train.seed is, starts the same sequence


def aligned(pipeline: Pipeline, model: Model, source: LabelledRecordings) -> LabelledRecordings:
    """Return the recordings with their labels in time, if they came from scores."""
    heard = [pipeline.estimate(pipeline.analyze(each.audio), model=model).notes for each in source.recordings]
    return LabelledRecordings(tuple(in_time(source.recordings, heard)[0]))


def split_recordings(source: LabelledRecordings) -> tuple[LabelledRecordings, LabelledRecordings]:
    """Cut each recording where four fifths of its notes have begun, and return the beginnings and the ends."""
    beginnings, ends = [], []
    for recording in source.recordings:
        audio, notes = recording.audio, recording.notes
        cut_s = float(np.quantile(notes.onset, 1 - HELD_OUT_SHARE)) - 0.1 if len(notes) else audio.duration_s
        cut_s = min(max(cut_s, 0), audio.duration_s)
        before, after = np.split(audio.samples(RATE), [round(cut_s * RATE)])
        beginnings.append(LabelledRecording(Audio.of(before, RATE, audio.name), notes[notes.onset < cut_s]))
        ends.append(LabelledRecording(Audio.of(after, RATE, audio.name), notes[notes.onset >= cut_s].moved(-cut_s)))
    return LabelledRecordings(tuple(beginnings)), LabelledRecordings(tuple(ends))


def made_up_music(source: IsolatedNotes, *, sustained: bool) -> LabelledRecordings:
    """Play two minutes of new music on the notes."""
    bank, rng = Bank.of(source), np.random.default_rng(_MADE_UP_SEED)
    return LabelledRecordings(tuple(own_instrument_clip(bank, rng, sustained=sustained) for _ in range(_MADE_UP_CLIPS)))


def accuracy(pipeline: Pipeline, model: Model, held_out: LabelledRecordings) -> dict[str, float]:
    """Return each figure's mean over the recordings that have it, weighted by their notes."""
    recordings = [recording for recording in held_out.recordings if len(recording.notes)]
    rows = [pipeline.evaluate(each.notes, pipeline.transcribe(each.audio, model)) for each in recordings]
    scored: dict[str, list[tuple[float, int]]] = {}
    for recording, row in zip(recordings, rows, strict=True):
        for name, value in row.items():
            scored.setdefault(name, []).append((value, len(recording.notes)))
    return {name: sum(v * n for v, n in pairs) / sum(n for _, n in pairs) for name, pairs in scored.items()}
