"""Signals like those on which Matthaei (2004) and Berol, Storck and Wenske (2004) showed their systems."""

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.pitch import midi_to_hz
from amtflow.core.signals.peaks import PitchPoints, SpectralPeaks
from tests.helpers import pipeline

RATE = 44100
STRONG_FUNDAMENTAL = (1, 0.2, 0.1, 0.05)
BRIGHT = (1, 0.7, 0.5, 0.4, 0.3, 0.2)


def additive(notes, amplitudes=STRONG_FUNDAMENTAL):
    """Sum equally loud notes of exact harmonics, with the phases of Matthaei's equation 5.3 at zero."""
    samples = np.zeros(round((notes.end_s + 0.3) * RATE), np.float32)
    for note in notes:
        span = np.arange(round(note.onset * RATE), round(note.offset * RATE))
        phase = 2 * np.pi * midi_to_hz(note.pitch + note.cents / 100) * span / RATE
        samples[span] += 0.1 * sum(amplitude * np.sin(h * phase) for h, amplitude in enumerate(amplitudes, 1))
    return samples


def in_turn(chords, *, step_s=0.4, pause_s=0.0):
    """Play each pitch, or each tuple of pitches, after the one before."""
    rows = [(0.2 + step_s * place, pitch) for place, chord in enumerate(chords) for pitch in np.atleast_1d(chord)]
    onset, pitch = np.transpose(rows)
    return Notes.of(onset, onset + step_s - pause_s, pitch)


def four_voices():
    """Nine chords in A minor, of 36 notes. Each doubles a note at the octave, and the last is four As."""
    chords = [
        (57, 64, 69, 72),
        (52, 64, 67, 79),
        (53, 65, 69, 74),
        (55, 67, 71, 77),
        (48, 60, 64, 76),
        (57, 60, 69, 72),
        (50, 62, 65, 71),
        (52, 64, 68, 74),
        (45, 57, 69, 81),
    ]
    return in_turn(chords, pause_s=0.05)


def chromatic_scale():
    """Two octaves up from middle C, without pauses."""
    return in_turn(range(60, 85), step_s=0.25)


def arpeggio():
    """Four broken chords, up and down. Each note is held until the next but one, so two always sound."""
    chords = [(72, 76, 79, 84), (69, 72, 76, 81), (65, 69, 72, 77), (67, 71, 74, 79)]
    notes = in_turn([pitch for chord in chords for pitch in (*chord, chord[2], chord[1])], step_s=0.25)
    return notes.changed(offset=np.minimum(notes.offset + 0.25, notes.next_onset() - 0.05))


def pitch_errors(reference, estimate):
    """Count the true notes heard for under a quarter of their length, and the found ones that are mostly wrong."""

    def uncovered(notes, others, share):
        shared = np.minimum(notes.offset[:, None], others.offset) - np.maximum(notes.onset[:, None], others.onset)
        covered = np.where(notes.pitch[:, None] == others.pitch, shared.clip(0), 0).sum(axis=1)
        return int(np.sum(covered < share * notes.duration))

    return uncovered(reference, estimate, 0.25) + uncovered(estimate, reference, 0.5)


def pitches_in_frame(method, peaks, *overrides):
    """Return the MIDI numbers that a method's estimate finds in one frame of {hz: power}."""
    hz, power = np.array(sorted(peaks.items(), key=lambda peak: -peak[1]), np.float32).T
    frame = SpectralPeaks(RATE, 1024, 1.0, hz[None], power[None], np.zeros(1))
    return sorted(pipeline(f"method={method}", *overrides).estimate(frame).pitch.round().tolist())


def points(*rows, attacks=()):
    """Return 2 s of pitch points, 10 ms apart, from rows of (first frame, end frame, pitch, power)."""
    found = [(np.arange(a, b), np.full(b - a, midi_to_hz(pitch)), np.full(b - a, power)) for a, b, pitch, power in rows]
    total, treble = np.zeros((200, 1)), np.ones(200)
    for frames, _, power in found:
        total[frames, 0] += power
    treble[list(attacks)] = 10
    return PitchPoints.of(SpectralPeaks(1000, 10, 2.0, total, total, treble), found)


def spans(notes):
    """Return the notes as rows of (first frame, end frame, pitch), in the frames of `points`."""
    return [(round(100 * note.onset + 0.5), round(100 * note.offset + 0.5), note.pitch) for note in notes]
