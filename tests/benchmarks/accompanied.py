"""Accuracy on a voice over its accompaniment: `singing`, mixed with chords on piano or guitar, 6 dB below it."""

from pathlib import Path

import mido
import numpy as np

from amtflow.core.audio import Audio
from amtflow.evaluate.note_metrics import note_metrics
from amtflow.io.audio.soundfont import render_midi
from tests.benchmarks.common import data_parser, labelled, print_table
from tests.helpers import pipeline

RATE = 22050
CONFIGURATIONS = ["method=soloist", "method=accompanied"]
PROGRAMS = {"piano": 0, "guitar": 25}
TRIADS = [(root + np.array(shape)) % 12 for shape in ((0, 4, 7), (0, 3, 7)) for root in range(12)]


def strokes(notes, seconds, rng):
    """Yield (start, end, keys): twice a bar, the triad that covers the most of what is sung in that bar."""
    bar_s = rng.uniform(1.2, 2.4)
    for start in np.arange(0.2, seconds - bar_s / 2, bar_s):
        overlap = np.clip(np.minimum(notes.offset, start + bar_s) - np.maximum(notes.onset, start), 0, None)
        sung = np.bincount(notes.pitch % 12, overlap, 12) + 0.01 * rng.random(12)
        triad = max(TRIADS, key=lambda tones: sung[tones].sum())
        keys = [40 + (triad[0] - 40) % 12, *sorted(53 + (triad - 53) % 12)]
        for half in (0, 0.5):
            yield start + half * bar_s, start + (half + 0.48) * bar_s, keys


def chords(notes, seconds, instrument, soundfont, rng):
    """Return the accompaniment's samples. The guitar is strummed."""
    events = []
    for start, end, keys in strokes(notes, seconds, rng):
        for string, key in enumerate(keys):
            time = start + string * 0.012 * (instrument == "guitar")
            events += [(round(1000 * time), int(key), int(rng.integers(65, 90))), (round(1000 * end), int(key), 0)]
    track, now = mido.MidiTrack([mido.Message("program_change", program=PROGRAMS[instrument])]), 0
    for tick, key, velocity in sorted(events):
        track.append(mido.Message("note_on", note=key, velocity=velocity, time=tick - now))
        now = tick
    return render_midi(mido.MidiFile(ticks_per_beat=500, tracks=[track]), soundfont, sample_rate=RATE)


def mixtures(folder, instrument, soundfont, below_db=6):
    """Yield (audio, the voice's notes). The levels are those of the whole tracks."""
    rng = np.random.default_rng(0)
    for audio, notes in labelled(folder):
        voice = audio.samples(RATE)
        under = chords(notes, audio.duration_s, instrument, soundfont, rng)
        under = np.pad(under, (0, len(voice)))[: len(voice)]
        yield Audio.of(voice + under * voice.std() / under.std() * 10 ** (-below_db / 20), RATE, audio.name), notes


def main():
    parser = data_parser(__doc__)
    parser.add_argument("--soundfont", type=Path, default=Path("/usr/share/sounds/sf2/FluidR3_GM.sf2"))
    arguments, rows = parser.parse_args(), []
    for instrument in PROGRAMS:
        mixed = list(mixtures(arguments.data / "singing", instrument, arguments.soundfont))
        for words in CONFIGURATIONS:
            steps = pipeline(words)
            model = steps.load_model(None)
            pairs = [(notes, steps.transcribe(audio, model)) for audio, notes in mixed]
            figures = (
                np.mean([note_metrics(*pair, onset_tolerance_s=within_s, note_end="key")["onset_f1"] for pair in pairs])
                for within_s in (0.1, 0.05)
            )
            rows.append([instrument, f"`{words}`", *figures])
    print_table(["Chords on", "Configuration", "Onset F1 within 100 ms", "Onset F1"], rows)


if __name__ == "__main__":
    main()
