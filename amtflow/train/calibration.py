"""Making the most of a few labelled recordings: aligning their labels, and varying their sound."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from amtflow.core.audio import Audio
from amtflow.core.errors import InputError
from amtflow.core.notes import Notes
from amtflow.core.training.sources import LabelledRecording
from amtflow.simulate.instruments.sampler import RATE
from amtflow.simulate.rooms.augment import add_noise, filtered, random_equaliser
from amtflow.train.alignment import align

_LONGEST_LAG_S = 0.5
_AGREEMENT_S = 0.05
_FEWEST_AGREEING, _SURELY_STEADY = 0.2, 0.8  # shares of the labels that are heard at one lag
_SAME_PIECE = 0.45  # aligned with other pieces, the notes agree by 0.2 to 0.35
_WORTH_ALIGNING = 0.15
_log = logging.getLogger(__name__)


def in_time(recordings: Sequence[LabelledRecording], heard: Sequence[Notes]) -> tuple[list[LabelledRecording], float]:
    """Return the recordings with labels that all lead their sound by one steady lag, and that lag.

    Labels that keep no steady lag, as those of a score, are aligned. They tell nothing about the lag.
    """
    aligned, differences = {}, [np.empty(0)]
    for index, (recording, candidates) in enumerate(zip(recordings, heard, strict=True)):
        labels = recording.notes
        lags = _lags(labels, candidates)
        steady = len(_commonest(lags)) / len(labels) if len(labels) else 1
        if steady < _SURELY_STEADY:
            alignment = align(labels, candidates)
            if alignment.agreement > max(_SAME_PIECE, steady + _WORTH_ALIGNING):
                share = f"{alignment.agreement:.0%}"
                _log.info("%s: its labels were aligned with it, and %s of the notes agree", recording.audio.name, share)
                aligned[index] = alignment.notes
                continue
        if steady <= _FEWEST_AGREEING:
            raise InputError(
                f"{recording.audio.name}: the labels do not fit the sound, at any tempo. "
                "Check that they are of this piece and in its key, with the repeats as they were played."
            )
        differences.append(lags)
    common = _commonest(np.concatenate(differences))
    lag_s = float(np.median(common)) if len(common) else 0.0
    return [
        replace(recording, notes=aligned[index].moved(-lag_s)) if index in aligned else recording
        for index, recording in enumerate(recordings)
    ], lag_s


def _lags(labels: Notes, candidates: Notes) -> np.ndarray:
    """Return how much later each sure note is heard than each label of its key near it."""
    sure, differences = candidates[candidates.confidence > 0.5], []
    for note in labels:
        near = slice(*np.searchsorted(sure.onset, [note.onset - _LONGEST_LAG_S, note.onset + _LONGEST_LAG_S]))
        differences += list(sure.onset[near][sure.pitch[near] == note.pitch] - note.onset)
    return np.array(differences)


def _commonest(lags: np.ndarray) -> np.ndarray:
    lags = np.sort(lags)
    agreeing = np.searchsorted(lags, lags + 2 * _AGREEMENT_S) - np.arange(len(lags))
    return lags[agreeing.argmax() :][: agreeing.max()] if len(lags) else lags


def varied_copies(
    recordings: Sequence[LabelledRecording], rng: np.random.Generator, *, copies: int
) -> Iterator[LabelledRecording]:
    """Yield recoloured copies of each recording: some transposed by their speed, some mixed with themselves."""
    for recording in recordings:
        for copy in range(copies):
            semitones = (0, 1, 0, -1, 0, 2, 0, -2)[copy % 8]
            samples, notes = transposed(recording, semitones)
            if not semitones:
                samples, notes = _doubled(samples, notes, rng)
            samples = filtered(samples, gain_db=random_equaliser(RATE, rng, depth_db=1.5))
            yield LabelledRecording(Audio.of(add_noise(samples, rng, snr_db=rng.uniform(30, 60), slope=1), RATE), notes)


def transposed(recording: LabelledRecording, semitones: int) -> tuple[np.ndarray, Notes]:
    """Return the samples, to be played at RATE, and the notes of the recording at another speed."""
    rate, notes = round(RATE * 2 ** (-semitones / 12)), recording.notes
    onset, offset, pedal = (times * (rate / RATE) for times in (notes.onset, notes.offset, notes.pedal))
    return recording.audio.samples(rate), notes.changed(
        onset=onset, offset=offset, pitch=notes.pitch + semitones, pedal=pedal
    )


def _doubled(samples: np.ndarray, notes: Notes, rng: np.random.Generator) -> tuple[np.ndarray, Notes]:
    """Lay a later part of the piece over it, which gives chords that it never plays."""
    start = round(len(samples) * rng.uniform(0.1, 0.5))
    later = notes[notes.onset >= start / RATE].moved(-start / RATE)
    mixed = samples.copy()
    mixed[: len(samples) - start] += samples[start:]
    return mixed, Notes.joined([notes, later]).changed(pedal=notes.pedal)
