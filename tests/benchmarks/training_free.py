"""The methods amadeus and mozart beside their papers' results, and what their main settings are worth."""

import shutil
from collections import Counter
from pathlib import Path

import mido
import numpy as np

from amtflow.core.audio import Audio
from amtflow.core.model import Model
from amtflow.evaluate.error_kinds import error_kinds
from amtflow.io.audio.soundfont import render_midi
from tests.benchmarks.common import data_parser, labelled, mean_metrics, print_table
from tests.helpers import metrics, pipeline
from tests.paper_signals import RATE, additive, arpeggio, chromatic_scale, pitch_errors

SETS = ["solo", "ensemble", "rendered-chorales", "rendered", "piano-close", "piano-room"]
SETTINGS = [
    "method=amadeus",
    "method=amadeus estimate.merged_limit=null",
    "method=amadeus estimate.merged_ratio=null",
    "method=amadeus clean=[]",
    "method=mozart",
    "method=mozart track.polyphonic=false",
    "method=mozart estimate.overtone_share=0",
    "method=mozart clean=[]",
]
COUNTED = [*SETTINGS[:3], *SETTINGS[4:6]]
PROGRAMS = {"piano": 0, "flute": 73, "reed organ": 20, "church organ": 19, "recorder": 74, "violin": 40}
CONTROLS = "method=mozart estimate.lowest_octave=4 estimate.highest_octave=6"
COUNTS = ["Notes", "Correct", "Inserted", "Deleted", "Substituted"]


class Transcriber:
    """Analyses each recording once for all the settings that share an analysis."""

    def __init__(self, audio):
        self.audio, self.frames = audio, {}

    def __call__(self, settings):
        steps = pipeline(*settings.split())
        name = steps.analyze.variant.name
        if name not in self.frames:
            self.frames[name] = steps.analyze(self.audio)
        notes = steps.track(steps.estimate(self.frames[name]))
        for step in steps.clean:
            notes = step(notes, model=Model())
        return notes


def counts(pairs):
    """Return `COUNTS` over (reference, estimate) melodies. Notes are paired by overlap, as on a piano roll."""
    kinds = sum((Counter(error_kinds(*pair)) for pair in pairs), Counter())
    notes = sum(len(reference) for reference, _ in pairs)
    deleted = kinds["deleted"] + kinds["concatenated"]
    substituted = kinds["octave_high"] + kinds["octave_low"] + kinds["wrong_frequency"]
    return [notes, notes - deleted - substituted, kinds["inserted"], deleted, substituted]


def rendered(notes, program, soundfont):
    events = sorted(event for n in notes for event in [(n.onset, 80, n.pitch), (n.offset, 0, n.pitch)])
    waits_ms = np.diff([round(1000 * time) for time, _, _ in events], prepend=0).tolist()
    track = mido.MidiTrack([mido.Message("program_change", program=program)])
    for (_, velocity, pitch), wait in zip(events, waits_ms, strict=True):
        track.append(mido.Message("note_on", note=pitch, velocity=velocity, time=wait))
    samples = render_midi(mido.MidiFile(ticks_per_beat=500, tracks=[track]), soundfont, sample_rate=RATE)
    return Transcriber(Audio.of(samples, RATE))


def soundfont_table(soundfont):
    scale, chords, rows = chromatic_scale(), arpeggio(), []
    for name, program in PROGRAMS.items():
        steps = rendered(scale, program, soundfont)(f"{CONTROLS} track.polyphonic=false")
        broken = rendered(chords, program, soundfont)(CONTROLS)
        figures = [metrics(scale, steps)["onset_f1"], pitch_errors(chords, broken), metrics(chords, broken)["onset_f1"]]
        rows.append([name, *counts([(scale, steps)]), *figures])
    print_table(["mozart", *COUNTS, "Scale: onset F1", "Arpeggio: pitch errors", "Arpeggio: onset F1"], rows)


def recording_tables(data):
    sets = {name: [(Transcriber(audio), truth) for audio, truth in labelled(data / name)] for name in SETS}
    sets["additive chorales"] = [(Transcriber(Audio.of(additive(truth), RATE)), truth) for _, truth in sets["ensemble"]]
    rows = []
    for instrument in ("flute", "violin"):
        takes = [take for take in sets["solo"] if Path(take[0].audio.name).name.startswith(instrument)]
        rows += [[instrument, s, *counts([(truth, hear(s)) for hear, truth in takes])] for s in COUNTED]
    print_table(["Instrument", "Settings", *COUNTS], rows)
    rows = [
        [s, *(mean_metrics((truth, hear(s)) for hear, truth in takes)["onset_f1"] for takes in sets.values())]
        for s in SETTINGS
    ]
    print_table(["Onset F1", *sets], rows)


def main():
    parser = data_parser(__doc__)
    parser.add_argument("--soundfont", type=Path, default=Path("/usr/share/sounds/sf2/FluidR3_GM.sf2"))
    arguments = parser.parse_args()
    if shutil.which("fluidsynth") and arguments.soundfont.is_file():
        soundfont_table(arguments.soundfont)
    else:
        print(f"The SoundFont table needs fluidsynth and {arguments.soundfont}.\n")
    recording_tables(arguments.data)


if __name__ == "__main__":
    main()
