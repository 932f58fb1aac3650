"""The accompanist, and the arrangements whose chords it plays."""

import mido
import numpy as np
import pytest

from amtflow.core.notes import Notes
from amtflow.core.rhythm.beats import Beats
from amtflow.core.score import CHORD_KINDS, Metre
from amtflow.factory.chords.charts import Chart, accompanied, chart_of
from amtflow.models.chords.stored import KINDS
from amtflow.simulate.music.accompaniment import CHORD, COLOURS, PATTERNS, UNKNOWN, accompany
from amtflow.simulate.music.arrangements import arrangements_in, read_arrangement

VOICINGS = [(48, 52, 55), (47, 50, 55), (45, 48, 52, 55), (48, 49, 50)]  # C, G/B, Am7 and a cluster
NAMED = [(0, KINDS.index("major"), 0), (7, KINDS.index("major"), 11), (9, KINDS.index("minor-seventh"), 9)]
CHORDS = np.array([(4 * bar, 4 * bar + 4, *chord) for bar, chord in enumerate(NAMED)], CHORD)


def write_midi(path, channels, *, wait, bar):
    """Each channel plays its pitches for a bar each, in milliseconds."""
    tracks = [mido.MidiTrack() for _ in channels]
    for track, (channel, bars) in zip(tracks, channels.items(), strict=True):
        for index, pitches in enumerate(bars):
            for kind, delay in (("note_on", wait * (index == 0)), ("note_off", bar)):
                for number, pitch in enumerate(pitches):
                    track.append(mido.Message(kind, channel=channel, note=pitch, time=0 if number else delay))
    path.parent.mkdir(exist_ok=True)
    mido.MidiFile(tracks=tracks, ticks_per_beat=500).save(path)
    return path


def write_arrangement(folder, name="1.mid"):
    """It is played more slowly than its labels' grid, after an upbeat."""
    tune = [[chord[0] + 24] for chord in VOICINGS]
    played = write_midi(folder / "played" / name, {0: tune}, wait=1000, bar=2400)
    beats = (
        f"{0.4 + 0.6 * beat:.1f}\t{0.4 + 0.6 * beat:.1f}\t{'db' if beat % 4 == 1 else 'b'}\n" for beat in range(18)
    )
    played.with_suffix(".beats.tsv").write_text("".join(beats))
    return played, write_midi(folder / "labelled" / name, {0: tune, 1: VOICINGS}, wait=500, bar=2000)


def test_an_arrangements_chords_move_to_its_played_times_and_its_bar_lines(tmp_path):
    song = read_arrangement(*write_arrangement(tmp_path))
    assert song.tune.pitch.tolist() == [72, 71, 69, 72]
    assert song.chords["start"] == pytest.approx([1, 3.4, 5.8, 8.2])
    assert song.chords[["root", "kind", "bass"]].tolist() == [*NAMED, (0, UNKNOWN, 0)]
    chart = chart_of(song)
    assert chart.notes.onset == pytest.approx([4, 8, 12, 16]) == chart.chords["start"]


def test_labels_of_another_song_are_left_out(tmp_path):
    played, labelled = write_arrangement(tmp_path)
    write_midi(labelled, {0: [[30]], 1: VOICINGS}, wait=0, bar=2000)
    assert read_arrangement(played, labelled) is None


def test_held_out_songs_are_not_among_the_others(tmp_path):
    for index in range(5):
        write_arrangement(tmp_path, f"{index}.mid")
    folders = tmp_path / "played", tmp_path / "labelled"
    assert [len(list(arrangements_in(*folders, every=2, held_out=held))) for held in (True, False)] == [2, 3]


def assert_plays(notes, chords):
    for chord in chords:
        own, kind = notes[(notes.onset >= chord["start"]) & (notes.onset < chord["end"])], KINDS[chord["kind"]]
        assert set((own.pitch - chord["root"]) % 12) <= {*CHORD_KINDS[kind][1], *COLOURS.get(kind, ())}
        assert own.onset[0] == chord["start"] and own.pitch[0] % 12 == chord["bass"] and own.end_s <= chord["end"]


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize("division", [2, 3])
def test_every_pattern_plays_its_chords_on_the_pulses(pattern, division):
    beats, rng = Beats(np.arange(13.0), np.arange(13) % 4 == 0), np.random.default_rng(division)
    notes = accompany(CHORDS, beats, rng, pattern=pattern, division=division)
    assert_plays(notes, CHORDS)
    assert notes.onset * division == pytest.approx(np.rint(notes.onset * division))


@pytest.mark.parametrize("seed", range(8))
def test_a_lead_sheet_is_labelled_with_the_chords_that_accompany_it(seed):
    chart = accompanied(Chart(Notes.of(), CHORDS, Metre(4, 4), 0.5), np.random.default_rng(seed))
    assert_plays(chart.notes, chart.chords)
