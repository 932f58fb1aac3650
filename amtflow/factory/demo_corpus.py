"""Render the demo's notes and corpus: `python -m amtflow.factory.demo_corpus FluidR3_GM.sf2 amtflow/assets/demo`."""

import argparse
from pathlib import Path

import mido
import numpy as np
import soundfile

from amtflow.core.notes import Notes
from amtflow.core.piece import Piece
from amtflow.core.pitch import KEYS, LOWEST_KEY, name_to_midi
from amtflow.export.midi import write_midi
from amtflow.io.audio.soundfont import render_keys, render_midi

RATE = 22050
_NOTE_VELOCITY = 80
_NOTE_S = 2.0
_LEAD_S = 0.5


def _broken_chords(*bars: str) -> tuple[str, ...]:
    """Spell the figure of Bach's prelude, played twice a bar, as three voices."""
    halves = [bar.split() for bar in bars for _ in range(2)]
    return (
        " ".join(f"-:2 {' '.join(2 * half[2:])}" for half in halves),
        " ".join(f"- {half[1]}:7" for half in halves),
        " ".join(f"{half[0]}:8" for half in halves),
    )


# Seconds for each unit, then the voices from the top. A word is PITCH[+PITCH...][:UNITS], and `-` is a rest.
TUNES: dict[str, tuple[float, *tuple[str, ...]]] = {
    "bach_prelude_in_c": (
        0.2,
        *_broken_chords("C4 E4 G4 C5 E5", "C4 D4 A4 D5 F5", "B3 D4 G4 D5 F5", "C4 E4 G4 C5 E5"),
    ),
    "beethoven_fur_elise": (
        0.21,
        "E5 D#5 E5 D#5 E5 B4 D5 C5 A4:2 - C4 E4 A4 B4:2 - E4 G#4 B4 C5:2 - E4 E5 D#5 "
        "E5 D#5 E5 B4 D5 C5 A4:2 - C4 E4 A4 B4:2 - E4 C5 B4 A4:4",
        "-:8 A2 E3 A3 -:3 E2 E3 G#3 -:3 A2 E3 A3 -:9 A2 E3 A3 -:3 E2 E3 G#3 -:3 A2 E3 A3:2",
    ),
    "beethoven_ode_to_joy": (
        0.24,
        "F#4:2 F#4:2 G4:2 A4:2 A4:2 G4:2 F#4:2 E4:2 D4:2 D4:2 E4:2 F#4:2 F#4:3 E4 E4:4 "
        "F#4:2 F#4:2 G4:2 A4:2 A4:2 G4:2 F#4:2 E4:2 D4:2 D4:2 E4:2 F#4:2 E4:3 D4 D4:4",
        "D3+A3:8 C#3+A3:8 B2+F#3:8 A2+A3:8 D3+A3:8 C#3+A3:8 B2+F#3:8 A2+G3:4 D3+F#3:4",
    ),
    "petzold_minuet_in_g": (
        0.24,
        "D5:2 G4 A4 B4 C5 D5:2 G4:2 G4:2 E5:2 C5 D5 E5 F#5 G5:2 G4:2 G4:2 "
        "C5:2 D5 C5 B4 A4 B4:2 C5 B4 A4 G4 F#4:2 G4 A4 B4 G4 A4:6",
        "G3+B3+D4:4 A3:2 B3:6 C4:6 B3:6 A3:6 G3:6 D4:2 B3:2 G3:2 D4:2 D3:4",
    ),
}


def perform(unit_s: float, *voices: str) -> Notes:
    """Play the voices with a player's small errors of time and touch, and the top one a little louder."""
    random = np.random.default_rng(0)
    rows = []
    for index, voice in enumerate(voices):
        start_s = _LEAD_S
        for names, _, units in (word.partition(":") for word in voice.split()):
            length_s = unit_s * int(units or 1)
            for name in names.split("+") if names != "-" else ():
                velocity = random.normal(64 if index else 80, 5)
                rows.append(
                    (start_s + random.normal(0, 0.006), start_s + length_s - 0.04, name_to_midi(name), velocity)
                )
            start_s += length_s
    onset, offset, pitch, velocities = np.array(rows, float).T
    return Notes.of(onset, offset, pitch, velocity=velocities)


def render_demo(soundfont: Path, folder: Path) -> None:
    for name in ("notes", "corpus"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    keys = [(pitch, _NOTE_VELOCITY) for pitch in range(LOWEST_KEY, LOWEST_KEY + KEYS, 3)]
    sounds = render_keys(soundfont, keys, program=0, held_s=_NOTE_S, sample_rate=RATE)
    for (pitch, velocity), sound in zip(keys, sounds / np.abs(sounds).max(), strict=True):
        soundfile.write(folder / "notes" / f"{pitch:03}_v{velocity}.ogg", 0.8 * sound, RATE, compression_level=0.3)
    for name, tune in TUNES.items():
        notes, truth = perform(*tune), folder / "corpus" / f"{name}.mid"
        write_midi(Piece(name, notes), truth, pitch_bends=False)
        sound = render_midi(mido.MidiFile(truth), soundfont, sample_rate=RATE)[: round((notes.end_s + 1) * RATE)]
        soundfile.write(truth.with_suffix(".ogg"), 0.8 * sound / np.abs(sound).max(), RATE, compression_level=0.3)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("soundfont", type=Path)
    parser.add_argument("folder", type=Path)
    render_demo(**vars(parser.parse_args()))
