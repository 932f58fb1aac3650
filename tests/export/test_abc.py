"""ABC, as abc2midi plays it and music21 reads it."""

import re
from dataclasses import replace

import music21
import numpy as np
import pytest

from amtflow.core.score import Key
from amtflow.export.own_parts import own_part
from amtflow.io.midi.reading import read_midi
from tests.export.pieces import band, export, performed, sampler, song
from tests.export.test_sheet_music import needs, run
from tests.notate.playing import notate
from tests.notate.sequenced import on_grid


def chromatic():
    """Accidentals that come again in other octaves, and are tied over bar lines."""
    pitches = np.random.default_rng(0).choice(["F4", "F#4", "F5", "F#5", "Bb4", "B4", "B5", "Bb3"], 60)
    lengths = ["1/2", "1", "1/2", "1/2"] * 15
    return notate(on_grid([" ".join(map(":".join, zip(pitches, lengths, strict=True)))], key=Key(1)))


@needs("abc2midi")
@pytest.mark.parametrize("make", [sampler, band, chromatic])
def test_abc2midi_plays_the_scores_notes(tmp_path, make):
    path = export(performed(score := make()), tmp_path / "tune.abc")
    path.write_text(re.sub(r"\{/?[\w']+\}|!arpeggio!", "", path.read_text("utf-8")), "utf-8")  # which shift notes
    assert "Error" not in run(tmp_path, "abc2midi", "tune.abc", "-NGUI", "-o", "tune.mid")
    played, quarter_s = read_midi(tmp_path / "tune.mid"), 60 / score.bars[0].tempo.quarters_per_minute
    heard = sorted(zip(played.pitch, played.onset / quarter_s, strict=True))
    written = sorted((note.head.pitch, float(note.start)) for note in score.notes() if note.length)
    assert np.array(heard) == pytest.approx(np.array(written), abs=0.05)


def test_music21_reads_a_lead_sheet_with_its_symbols_on_their_beats(tmp_path):
    score = replace(own_part(song(), 0), chords_suggested=False)
    path = export(performed(score, "Morning"), tmp_path / "song.abc", "export.composer=Trad.")
    tune = music21.converter.parse(path, forceSource=True)
    assert (tune.metadata.title, tune.metadata.composer) == ("Morning", "Trad.")
    symbols = [(each.offset, each.figure) for each in tune.flatten().getElementsByClass("ChordSymbol")]
    assert symbols == [(8, "C"), (10, "G7"), (12, "C"), (14, "G7")]
    notes = [(note.offset, note.pitch.midi) for note in tune.stripTies().flatten().getElementsByClass("Note")]
    assert notes[:7] == [(note.start, note.head.pitch) for note in score.notes()]
    assert 'w:Mor-ning <"50\\%"> * light * ends *\n' in path.read_text("utf-8")
