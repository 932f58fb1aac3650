"""Notes made audible beside their recording, with a small FM electric piano that needs no SoundFont."""

import wave
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from amtflow.core.notes import Note, Notes
from amtflow.core.piece import Piece
from amtflow.core.pitch import midi_to_hz

_ATTACK_S = 0.004
_RELEASE_S = 0.08
_RMS = 0.1  # of both channels, unless a peak would then pass _PEAK
_PEAK = 0.95
_WAV_RATES = (22_050, 48_000)


def write_comparison(piece: Piece, path: Path) -> None:
    """Write a WAV file with the recording on the left and the transcription on the right."""
    assert piece.audio
    rate = int(np.clip(piece.audio.sample_rate, *_WAV_RATES))
    # Python's own writer, since libsndfile does not say why a write failed, as on a full disk.
    with path.open("wb") as file, wave.open(file, "wb") as sound:
        sound.setparams((2, 2, rate, 0, "NONE", ""))
        for block in comparison(piece, rate):
            sound.writeframesraw(np.rint(block * 32767).astype(np.int16).tobytes())


def comparison(piece: Piece, rate: int) -> Iterator[np.ndarray]:
    """Yield blocks shaped (samples, 2): the recording, or silence without one, and the notes, both equally loud."""
    energy, peak, samples = np.zeros(2), np.zeros(2), 0
    for block in _side_by_side(piece, rate):
        energy += np.square(block, dtype=float).sum(axis=1)
        peak, samples = np.maximum(peak, np.abs(block).max(axis=1)), samples + block.shape[1]
    rms = np.maximum(np.sqrt(energy / samples), 1e-12)
    gains = min(_RMS, _PEAK / max(1, *(peak / rms))) / rms
    for block in _side_by_side(piece, rate):
        yield (block * gains.astype(np.float32)[:, None]).T


def _side_by_side(piece: Piece, rate: int) -> Iterator[np.ndarray]:
    notes, start = piece.notes.sustained(), 0
    for original in _padded(piece, rate, round((notes.end_s + _RELEASE_S) * rate)):
        yield np.stack([original, synthesize(notes, rate, start, len(original))])
        start += len(original)


def _padded(piece: Piece, rate: int, samples: int) -> Iterator[np.ndarray]:
    for block in piece.audio.blocks(rate) if piece.audio else ():
        if len(block):
            samples -= len(block)
            yield block
    for left in range(samples, 0, -rate):
        yield np.zeros(min(left, rate), np.float32)


def synthesize(notes: Notes, rate: int, start: int, samples: int) -> np.ndarray:
    """Return this stretch of the notes' sound. A note is the same however the stretches are cut."""
    sound = np.zeros(samples, np.float32)
    first, stop = np.ceil(notes.onset * rate) - start, np.floor((notes.offset + _RELEASE_S) * rate) - start
    sounding = (first < samples) & (stop > 0)
    spans = np.column_stack([first, stop])[sounding].clip(0, samples).astype(int)
    for note, (low, high) in zip(notes[sounding], spans, strict=True):
        sound[low:high] += _tone(note, np.arange(start + low, start + high) / rate - note.onset, rate)
    return sound


def _tone(note: Note, age_s: np.ndarray, rate: int) -> np.ndarray:
    hz = float(midi_to_hz(note.pitch + note.cents / 100))
    if 2 * hz >= rate:
        return np.zeros(len(age_s), np.float32)
    cycles = hz * age_s
    phase, age = (2 * np.pi * (cycles - np.floor(cycles))).astype(np.float32), age_s.astype(np.float32)
    force = note.velocity / 127
    fading = np.exp(age * -((hz / 100) ** 0.5))
    # Low and loud notes are brighter. High ones must be purer, or their partials would alias.
    brightness = min(3.5, 1.5 * (260 / hz) ** 0.6) * (0.6 + 0.6 * force) * (0.5 + 0.5 * fading)
    gate = np.minimum(age / _ATTACK_S, 1 + (note.offset - note.onset - age) / _RELEASE_S).clip(0, 1)
    # A held note fades only so far, since it may have been sung or bowed.
    return force**1.5 * gate * (0.2 + 0.8 * fading) * np.sin(phase + brightness * np.sin(phase))
