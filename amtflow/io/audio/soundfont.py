"""Rendering SoundFonts with the `fluidsynth` program."""

import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import mido
import numpy as np

from amtflow.core.errors import ConfigError, InputError

SOUNDFONT_SUFFIXES = frozenset({".sf2", ".sf3"})
_GAP_S = 0.25
_ALL_SOUND_OFF = 120


def render_midi(midi: mido.MidiFile, soundfont: Path, *, sample_rate: int) -> np.ndarray:
    """Return the file as the SoundFont plays it, in mono, without reverberation or chorus."""
    program = shutil.which("fluidsynth")
    if not program:
        raise ConfigError(f"{soundfont}: rendering a SoundFont needs the program fluidsynth. Install that package.")
    with soundfont.open("rb") as file:
        # fluidsynth would fall back on the system's default SoundFont without failing.
        if file.read(12)[8:] != b"sfbk":
            raise InputError(f"{soundfont}: not a SoundFont. Give an .sf2 or .sf3 file.")
    with tempfile.TemporaryDirectory() as scratch:
        score, sound = Path(scratch, "in.mid"), Path(scratch, "out.raw")
        midi.save(score)
        options = f"-niq -R 0 -C 0 -g 0.5 -T raw -O float -r {sample_rate} -o synth.dynamic-sample-loading=1"
        command = [program, *options.split(), "-o", "synth.default-soundfont=", "-F", sound, soundfont.resolve(), score]
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True, errors="replace", check=False)
        samples = np.fromfile(sound, np.float32) if sound.exists() else np.empty(0, np.float32)
    if done.returncode or not samples.any():
        raise InputError(f"{soundfont}: fluidsynth made no sound from it. {' '.join(done.stderr.split()[:40])}")
    return (samples[0::2] + samples[1::2]) / 2


def render_keys(
    soundfont: Path, keys: Sequence[tuple[int, int]], *, program: int, held_s: float, sample_rate: int, channel: int = 0
) -> np.ndarray:
    """Play each (pitch, velocity) alone, and return the held part of each, shaped (keys, samples)."""
    ticks_per_s = 1000  # at MIDI's default tempo of two beats a second
    held, gap = round(held_s * ticks_per_s), round(_GAP_S * ticks_per_s)
    track = mido.MidiTrack([mido.Message("program_change", channel=channel, program=program)])
    for pitch, velocity in keys:
        track.append(mido.Message("note_on", channel=channel, note=pitch, velocity=velocity, time=gap // 2))
        track.append(mido.Message("note_off", channel=channel, note=pitch, time=held))
        track.append(mido.Message("control_change", channel=channel, control=_ALL_SOUND_OFF, time=gap - gap // 2))
    sound = render_midi(
        mido.MidiFile(ticks_per_beat=ticks_per_s // 2, tracks=[track]), soundfont, sample_rate=sample_rate
    )
    length = round(held_s * sample_rate)
    starts = (np.arange(len(keys)) * (held + gap) + gap // 2) * sample_rate // ticks_per_s
    return np.stack([sound[start : start + length] for start in starts])
