"""Making the most of a few labelled recordings: aligning their labels, and varying their sound."""

from collections.abc import Iterator, Sequence

import numpy as np

from amtflow.core.audio import Audio
from amtflow.core.errors import InputError
from amtflow.core.notes import Notes
from amtflow.core.sources import LabelledRecording
from amtflow.train.augment import add_noise, filtered, random_equaliser
from amtflow.train.synthesis.sampler import RATE

_LONGEST_LAG_S = 0.5
_AGREEMENT_S = 0.05
_FEWEST_AGREEING = 0.2


def label_lag(labels: Sequence[Notes], heard: Sequence[Notes]) -> float:
    """Return how much later the notes are heard than labelled: the middle of the commonest differences."""
    differences = []
    for truth, candidates in zip(labels, heard, strict=True):
        sure = candidates[candidates.confidence > 0.5]
        for note in truth:
            near = slice(*np.searchsorted(sure.onset, [note.onset - _LONGEST_LAG_S, note.onset + _LONGEST_LAG_S]))
            differences += list(sure.onset[near][sure.pitch[near] == note.pitch] - note.onset)
    lags = np.sort(differences)
    agreeing = np.searchsorted(lags, lags + 2 * _AGREEMENT_S) - np.arange(len(lags))
    if agreeing.max(initial=0) <= _FEWEST_AGREEING * sum(map(len, labels)):
        raise InputError(
            "the labels do not fit the sound: under a fifth of their notes are heard. "
            f"Check that each belongs to its recording, in pitch and to within {_LONGEST_LAG_S} s."
        )
    return float(np.median(lags[agreeing.argmax() :][: agreeing.max()]))


def varied_copies(
    recordings: Sequence[LabelledRecording], rng: np.random.Generator, *, copies: int
) -> Iterator[LabelledRecording]:
    """Yield recoloured copies of each recording: some transposed by their speed, some mixed with themselves."""
    for recording in recordings:
        for copy in range(copies):
            semitones = (0, 1, 0, -1, 0, 2, 0, -2)[copy % 8]
            rate = round(RATE * 2 ** (-semitones / 12))
            samples, notes, slower = recording.audio.samples(rate), recording.notes, rate / RATE
            notes = notes.changed(
                onset=notes.onset * slower,
                offset=notes.offset * slower,
                pitch=notes.pitch + semitones,
                pedal=notes.pedal * slower,
            )
            if not semitones:
                samples, notes = _doubled(samples, notes, rng)
            samples = filtered(samples, gain_db=random_equaliser(RATE, rng, depth_db=1.5))
            yield LabelledRecording(Audio.of(add_noise(samples, rng, snr_db=rng.uniform(30, 60), slope=1), RATE), notes)


def _doubled(samples: np.ndarray, notes: Notes, rng: np.random.Generator) -> tuple[np.ndarray, Notes]:
    """Lay a later part of the piece over it, which gives chords that it never plays."""
    start = round(len(samples) * rng.uniform(0.1, 0.5))
    later = notes[notes.onset >= start / RATE].moved(-start / RATE)
    mixed = samples.copy()
    mixed[: len(samples) - start] += samples[start:]
    return mixed, Notes.joined([notes, later]).changed(pedal=notes.pedal)
