"""method=song: the tune and the beats of real bands, chords from the sound of rendered pop, and the CPU it takes.

The chords need the extra `singer`, fluidsynth and the recipe's SoundFonts.
"""

import tempfile
from pathlib import Path

import numpy as np

from amtflow.core.audio import Audio
from amtflow.evaluate.beat_metrics import beat_metrics, score_beats
from amtflow.evaluate.parts import part_metrics
from amtflow.factory.chords.charts import Chart
from amtflow.factory.recipe import SOUNDFONTS, WORK, read_recipe
from amtflow.io.audio.opening import open_audio
from amtflow.io.tables.beats import read_beats
from amtflow.simulate.clips.songs import Musicians
from amtflow.simulate.instruments.sampler import RATE
from amtflow.simulate.music.arrangements import arrangements_in
from amtflow.simulate.rooms.augment import filtered
from amtflow.simulate.rooms.recording import Studio
from amtflow.simulate.site import Site
from tests.benchmarks.chords import MEASURES, judged, written
from tests.benchmarks.common import data_parser, labelled, print_table, process_cost
from tests.benchmarks.speed import transcribe, write_long_wav
from tests.helpers import pipeline

EXCERPT_S = 30


def notes_of(audio, words="method=song"):
    steps = pipeline(words)
    return steps.transcribe(audio, steps.load_model(None))


def tunes(data):
    rows = []
    for words in ("method=song", "method=soloist"):
        pairs = ((truth, notes_of(audio, words)) for audio, truth in labelled(data / "band"))
        rows.append([f"`{words}`", np.mean([part_metrics(*pair, onset_tolerance_s=0.05)["tune_f1"] for pair in pairs])])
    print_table(["`band`", "Tune F1"], rows)


def beats(data):
    rows = []
    for path in sorted((data / "band-beats").glob("*.flac")):
        notes, truth = notes_of(open_audio(path)), read_beats(path.with_suffix(".beats.tsv"))
        rows.append(list(beat_metrics(truth, score_beats(pipeline("method=song").notate(notes))).values()))
    print_table(["Set", "Beat F1", "Downbeat F1"], [["`band-beats`", *np.mean(rows, axis=0)]])


def rendered(musicians, studio, songs, line_up):
    """Yield (audio, chords) for a passage of each song, with the voice as loud as its backing, in a room."""
    for index, song in enumerate(songs):
        rng = np.random.default_rng(index)
        passage = song.excerpt(rng, EXCERPT_S)
        stems = musicians.perform(passage, rng, EXCERPT_S, line_up)
        chords = passage.chords.copy()
        chords["end"] = chords["end"].clip(max=EXCERPT_S)
        sound = filtered(stems.voice.astype(np.float32) + stems.backing, studio.room(rng, 6))
        yield Audio.of(0.05 * sound, RATE), chords


def judged_chords(notes, chords):
    return judged(Chart(notes, chords, None, 1), *written(pipeline("method=song").notate(notes)))


def chords_from_sound(site):
    sound, rows = read_recipe("song")["sound"], []
    folders = site.source(sound["played"]), site.source(sound["chords"])
    songs = list(arrangements_in(*folders, every=sound["hold_out"], held_out=True))[::3]
    musicians, studio = Musicians.of(site, **sound), Studio.of(site, held_out=True)
    for line_up in ("piano", "pop"):
        figures = [judged_chords(notes_of(audio), true) for audio, true in rendered(musicians, studio, songs, line_up)]
        rows.append([line_up, len(songs), *np.mean(figures, axis=0)])
    print_table(["Behind the voice", "Songs", *MEASURES, "Symbols a change"], rows)


def cost(data, basic_pitch):
    with tempfile.TemporaryDirectory() as scratch:
        wav = write_long_wav(data / "band", Path(scratch, "band.wav"), 5)
        peer, _ = process_cost([basic_pitch, scratch, wav])
        seconds, megabytes = process_cost(transcribe(wav, "--formats", "mid,musicxml"))
    print_table(["CPU s", "Of Basic Pitch", "Peak MB"], [[f"{seconds:.1f}", f"{seconds / peer:.2f}", round(megabytes)]])


def main():
    parser = data_parser(__doc__)
    parser.add_argument("--basic-pitch", help="its program; without it the CPU is not measured")
    parser.add_argument("--work", type=Path, default=WORK, help="where the singer's speech is kept")
    arguments = parser.parse_args()
    tunes(arguments.data)
    beats(arguments.data)
    chords_from_sound(Site(arguments.data, SOUNDFONTS, arguments.work, arguments.work, 0))
    if arguments.basic_pitch:
        cost(arguments.data, arguments.basic_pitch)


if __name__ == "__main__":
    main()
