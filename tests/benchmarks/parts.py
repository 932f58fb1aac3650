"""Part F1 with the parts named, on real and on rendered ensembles. With --fit, new weights for the voice leading."""

import subprocess
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree.ElementTree import Element

import mido
import music21
import numpy as np

from amtflow.clean.parts.division import divided, plays_a_line
from amtflow.clean.parts.voice_leading import WEIGHTS, VoiceLeading
from amtflow.core.audio import Audio
from amtflow.core.notes import Notes
from amtflow.core.piece import Piece
from amtflow.export.midi import write_midi
from amtflow.io.audio.soundfont import render_midi
from amtflow.io.instruments import instrument_table
from amtflow.io.scores.document import read_document
from amtflow.io.scores.musicxml import printed_in
from amtflow.simulate.instruments.banks import FONTS
from amtflow.simulate.rooms.augment import filtered, room_response
from amtflow.simulate.sampling import pick
from tests.benchmarks.common import data_parser, labelled, mean_metrics, print_table
from tests.helpers import RATE, metrics, pipeline

BACH10 = ("violin", "clarinet", "tenor_saxophone", "bassoon")
CHOIR, STRINGS = ("soprano", "alto", "tenor", "bass_voice"), ("violin", "violin", "viola", "cello")
QUARTETS = [
    BACH10,
    BACH10,
    CHOIR,
    STRINGS,
    ("flute", "oboe", "horn", "bassoon"),
    ("trumpet", "trumpet", "horn", "trombone"),
]
SECONDS = 16


def hymn(data, rng):
    """Return rows of (start, end, pitch) in seconds for each part, and its instrument."""
    with TemporaryDirectory() as folder:
        path = pick(sorted((data / "materials" / "hymns").glob("*.abc")), rng)
        subprocess.run(["abc2midi", path, "-o", Path(folder, "a.mid")], capture_output=True, check=False)
        midi = mido.MidiFile(Path(folder, "a.mid"))
    quarter_s, voices = rng.uniform(0.45, 0.9), []
    for track in midi.tracks:
        times = np.cumsum([message.time for message in track]) * quarter_s / midi.ticks_per_beat
        on, off = (
            [(t, m.note) for t, m in zip(times, track, strict=True) if m.type == k] for k in ("note_on", "note_off")
        )
        voices += [np.array([(a, b, pitch) for (a, pitch), (b, _) in zip(on, off, strict=False)])] if on else []
    return voices if len(voices) == 4 else [], pick(QUARTETS, rng)


def printed_parts(path, quarter_s):
    document, voices = read_document(path), []
    for index in range(len(document.findall("part"))):
        own = Element(document.tag)
        own.append(document.findall("part")[index])
        notes = printed_in(own, path).notes
        voices.append(np.c_[quarter_s * notes["start"], quarter_s * (notes["start"] + notes["length"]), notes["pitch"]])
    return voices


def quartet(data, rng):
    paths = [path for name in ("haydn", "mozart") for path in music21.corpus.getComposer(name) if path.suffix == ".mxl"]
    voices = printed_parts(pick(sorted(paths), rng), rng.uniform(0.5, 0.9))
    return voices if len(voices) == 4 else [], STRINGS


def sonata(data, rng):
    voices = printed_parts(pick(sorted((data / "materials" / "lieder").glob("*.mxl")), rng), rng.uniform(0.5, 0.9))
    name = pick(("flute", "violin", "clarinet", "oboe"), rng)
    return [voices[0] + [0, 0, 12 * (name == "flute")], voices[1]] if len(voices) == 2 else [], (name, "piano")


def performance(source, data, rng):
    """Return an excerpt as played, in parts. Some quartets lose a part or two, and some parts come in late."""
    voices, names = source(data, rng)
    if not voices:
        return None
    kept = range(len(voices)) if len(voices) < 4 else pick([range(4)] * 6 + [(0, 3), (0, 3), (0, 1), (0, 1, 3)], rng)
    first_s = pick(voices[0][voices[0][:, 0] < max(1, voices[0][-1, 0] - SECONDS), 0], rng) - 0.3
    players, spread_s = [], rng.uniform(0.005, 0.03)
    for index in kept:
        instrument, rows = instrument_table()[names[index]], voices[index]
        entry_s = first_s + 0.2 + rng.uniform(2, 9) * (rng.random() < 0.15)
        rows = rows[(rows[:, 0] > entry_s) & (rows[:, 0] < first_s + SECONDS)]
        rows = rows[(rows[:, 2] >= instrument.lowest) & (rows[:, 2] <= instrument.highest)]
        if instrument.monophonic:
            rows = rows[np.diff(rows[:, 0], append=np.inf) > 0.02]
        if len(rows) < 5:
            return None
        starts, chord = np.unique(rows[:, 0], return_inverse=True)
        onset = (starts + rng.normal(0, spread_s, len(starts)))[chord] - first_s
        offset = np.minimum(onset + (rows[:, 1] - rows[:, 0]) * rng.uniform(0.88, 0.97), SECONDS + 1)
        own = Notes.of(onset, offset, rows[:, 2], velocity=rng.normal(rng.uniform(65, 95), 6, len(rows)))
        players.append(replace(own, instrument=instrument))
    return Notes.of_parts(players)


def rendered(notes, fonts, rng):
    with TemporaryDirectory() as folder:
        write_midi(Piece("", notes), Path(folder, "a.mid"), pitch_bends=False)
        dry = render_midi(mido.MidiFile(Path(folder, "a.mid")), fonts / pick(FONTS, rng), sample_rate=RATE)
    room = room_response(RATE, rng, decay_s=rng.uniform(0.3, 1.5), direct_db=rng.uniform(0, 12))
    return Audio.of(filtered(dry[: (SECONDS + 2) * RATE], room), RATE)


def ensembles(data, fonts, counts, seed):
    """Yield the kind of piece, the evidence in its sound, and its true notes."""
    steps, rng = pipeline("method=ensemble"), np.random.default_rng(seed)
    model = steps.load_model(None)
    for source, count in counts.items():
        while count:
            if truth := performance(source, data, rng):
                frames = steps.analyze(rendered(truth, fonts, rng), model=model)
                yield source.__name__, steps.estimate(frames, model=model), truth
                count -= 1


def part_f1(truth, notes):
    hits = sum(
        metrics(truth[truth.part == part], notes[notes.part == part])["onset_recall"] * (truth.part == part).sum()
        for part in np.unique(truth.part)
    )
    return 2 * hits / (len(truth) + len(notes))


def mistakes(leading, truth):
    """Return by note and choice how many notes of the parts it would get wrong. Each true note has one partner."""
    notes, parts = leading.notes, truth.tracks.instruments
    plays = np.zeros((len(notes), len(parts)), bool)
    for note, part in zip(truth, truth.part, strict=True):
        distance = np.abs(notes.onset - note.onset) + (notes.pitch != note.pitch)
        plays[distance.argmin(), part] |= distance.min() < 0.12
    lines = np.array([plays_a_line(part) for part in parts])
    wrong = (plays[:, None, lines] != leading.choices.lines).sum(axis=2)
    return wrong + (plays[:, ~lines].any(axis=1)[:, None] != leading.choices.accompanying)


def fitted(examples, epochs=4):
    """Return the mean weights of a perceptron that must prefer the truth by a margin (AdaGrad)."""
    searches = []
    for notes, truth in examples:
        lines = [part for part in truth.tracks.instruments if plays_a_line(part)]
        leading = VoiceLeading(notes, lines, accompanied=len(lines) < len(truth.tracks.instruments))
        searches.append((leading, mistakes(leading, truth)))
    weights, rng = np.array(list(WEIGHTS.values())), np.random.default_rng(0)
    right = [leading.search(weights, 100.0 * wrong)[1] for leading, wrong in searches]
    squares, history = np.ones(len(weights)), []
    for index in np.concatenate([rng.permutation(len(searches)) for _ in range(epochs)]):
        leading, wrong = searches[index]
        gradient = right[index] - leading.search(weights, -1.0 * wrong)[1]
        squares += gradient**2
        history.append(weights := weights - gradient / np.sqrt(squares))
    return dict(zip(WEIGHTS, np.mean(history[len(history) // 2 :], axis=0).round(2).tolist(), strict=True))


def main():
    parser = data_parser(__doc__)
    parser.add_argument("--soundfonts", type=Path, default=Path("/usr/share/sounds/sf2"))
    parser.add_argument("--fit", action="store_true")
    arguments = parser.parse_args()
    steps = pipeline("method=ensemble")
    model = steps.load_model(None)
    if arguments.fit:
        doubtful = pipeline("method=ensemble", "track.threshold=0.15").track  # so that it learns what to leave out
        played = ensembles(arguments.data, arguments.soundfonts, {hymn: 44, quartet: 14, sonata: 14}, seed=0)
        print(fitted([(doubtful(evidence, model=model), truth) for _, evidence, truth in played]))
        return
    parts = [instrument_table()[name] for name in BACH10]
    heard = {"`ensemble`": [(steps.transcribe(a, model), t, parts) for a, t in labelled(arguments.data / "ensemble")]}
    played = ensembles(arguments.data, arguments.soundfonts, {hymn: 16, quartet: 6, sonata: 8}, seed=1)
    for kind, evidence, truth in played:
        heard.setdefault(kind, []).append((steps.track(evidence, model=model), truth, truth.tracks.instruments))
    rows = []
    for kind, takes in heard.items():
        found = [(truth, divided(notes, parts)) for notes, truth, parts in takes]
        first = [(truth[truth.part == 0], notes[notes.part == 0]) for truth, notes in found]
        figures = [mean_metrics(found)["onset_f1"], np.mean([part_f1(*pair) for pair in found])]
        rows.append([kind, len(takes), *figures, mean_metrics(first)["onset_f1"]])
    print_table(["Set", "Pieces", "Onset F1", "Part F1", "F1 of the first part"], rows)


if __name__ == "__main__":
    main()
