"""method=song on a plain voice over struck chords, and its decoding on planted beliefs."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from amtflow.core.audio import Audio
from amtflow.core.errors import ConfigError
from amtflow.core.notes import Notes
from amtflow.models.song import cues as song_cues
from amtflow.models.song.backing import without_voice
from amtflow.models.song.beats import heard_beats
from amtflow.models.song.cues import SongCues
from amtflow.models.song.stored import LOWEST_SUNG, SUNG_KEYS
from tests.helpers import RATE, metrics, pipeline, play, transcribe
from tests.solo_signals import phrase

SUNG = [64, 67, 67, 72, 69, 65, 65, 69, 71, 67, 62, 67]
TRIADS = [(36, 48, 52, 55), (36, 48, 52, 55), (41, 48, 53, 57), (43, 50, 55, 59)]  # a bar of introduction, then C, F, G
BEAT_S, STEP_S = 0.5, 0.032


@cache
def song():
    """Return the samples, the sung notes and the played ones."""
    onset = 0.5 + BEAT_S * np.arange(16).repeat(4)
    velocity = np.where(np.arange(64) % 16 < 4, 80, 65)
    played = Notes.of(onset, onset + 0.45, np.repeat(TRIADS, 4, axis=0).ravel(), velocity=velocity)
    voice, onsets = phrase(SUNG, gap_s=0.08, bend=lambda age: 0.25 * np.sin(35 * age) - np.clip(1 - age / 0.08, 0, 1))
    backing, voice = play(played), np.pad(voice, (round(4 * BEAT_S * RATE), 0))
    samples = voice + np.pad(backing, (0, len(voice) - len(backing))) * 0.7 * voice.std() / backing.std()
    return samples, Notes.of(onsets + 4 * BEAT_S, onsets + 4 * BEAT_S + 0.42, SUNG), played


@cache
def cues():
    steps = pipeline("method=song")
    return steps.estimate(steps.analyze(Audio.of(song()[0], RATE)), model=steps.load_model(None))


def test_the_tune_is_part_one_and_the_accompaniment_is_without_it():
    (_, sung, played), notes = song(), pipeline("method=song").track(cues())
    tune, backing = notes[notes.part == 0], notes[notes.part == 1]
    assert tune.pitch.tolist() == SUNG
    assert tune.onset == pytest.approx(sung.onset, abs=0.06)
    assert metrics(played, backing)["onset_f1"] > 0.75
    assert metrics(sung, backing)["onset_f1"] < 0.05


@pytest.mark.parametrize("method", ["song", "accompanied"])
def test_the_lead_sheet_has_the_played_chords_and_the_introductions_bar(method):
    steps = pipeline(f"method={method}")
    notes = steps.track(cues())
    score = steps.notate(notes)
    assert [[(each.root, each.kind) for each in bar.chord_symbols] for bar in score.bars] == [
        [(root, "major")] for root in (0, 0, -1, 1)
    ]
    assert not score.chords_suggested
    assert (len(notes) == len(SUNG)) == (method == "accompanied")


def test_blocks_join_without_a_seam(monkeypatch):
    whole, steps = cues(), pipeline("method=song")
    monkeypatch.setattr(song_cues, "_BLOCK", 100)
    cut = steps.estimate(steps.analyze(Audio.of(song()[0], RATE)), model=steps.load_model(None))
    assert cut.onset == pytest.approx(whole.onset, abs=1e-3)


def test_instruments_alone_leave_the_tune_empty():
    notes = transcribe(play(song()[2][:24]), "method=song")
    assert set(notes.part) == {1}


@pytest.mark.parametrize("seconds", [0.001, 0.1, 2])
def test_silence_gives_no_notes_and_no_beats(seconds):
    notes = transcribe(np.zeros(round(seconds * RATE)), "method=song")
    assert not len(notes) and notes.beats is None


def test_frames_without_the_middle_window_are_refused():
    with pytest.raises(ConfigError, match="middle_window"):
        transcribe(np.zeros(RATE), "method=song", "analyze.middle_window=null")


def planted(steps, **beliefs):
    plain = dict.fromkeys(("pitch", "level_db", "onset", "held", "beat", "downbeat"), np.zeros(steps))
    meant = np.full((steps, SUNG_KEYS), 1 / SUNG_KEYS)
    return replace(SongCues(16000, 512, steps * STEP_S, Notes.of(), 0.0, meant=meant, **plain), **beliefs)


def peaks(steps, seconds, height=0.9):
    return 0.01 + height * np.exp(-0.5 * ((np.arange(steps)[:, None] * STEP_S - seconds) / 0.028) ** 2).max(axis=1)


@pytest.mark.parametrize(("tempo", "count"), [(64, 4), (100, 3), (172, 4)])
def test_beats_keep_their_count_through_a_break_and_a_change_of_tempo(tempo, count):
    beats = 0.3 + np.cumsum(np.linspace(1, 0.92, 48)) * 60 / tempo
    steps, lines = round(beats[-1] / STEP_S) + 5, np.arange(48) % count == 1
    heard = (np.arange(48) < 20) | (np.arange(48) > 22)
    found = heard_beats(
        planted(steps, beat=peaks(steps, beats[heard]), downbeat=peaks(steps, beats[heard & lines])), threshold=0.4
    )
    assert found.seconds == pytest.approx(beats, abs=0.05)
    assert found.seconds[heard] == pytest.approx(beats[heard], abs=0.012)
    assert found.downbeat.tolist() == lines.tolist()


def test_a_short_bar_moves_the_bar_lines_after_it():
    beats, lines = 0.5 + 0.5 * np.arange(42), np.r_[np.arange(18), np.arange(24)] % 4 == 0
    found = heard_beats(planted(670, beat=peaks(670, beats), downbeat=peaks(670, beats[lines])), threshold=0.4)
    assert found.downbeat.tolist() == lines.tolist()


def test_free_playing_gets_no_beats():
    moments = np.cumsum(np.random.default_rng(0).uniform(0.2, 1.3, 40))
    assert heard_beats(planted(900, beat=peaks(900, moments, 0.5)), threshold=0.4) is None


def test_a_repeated_note_needs_an_onset_and_a_slur_does_not():
    keys = np.repeat([60, 60, 61], 15)
    meant = np.eye(SUNG_KEYS)[keys - LOWEST_SUNG]
    sung = planted(45, pitch=keys + 0.2, meant=meant, held=np.ones(45), onset=peaks(45, np.array([0, 15 * STEP_S])))
    notes = pipeline("method=song").track(sung)
    assert notes.pitch.tolist() == [60, 60, 61]
    assert notes.onset == pytest.approx(STEP_S * np.array([0, 15, 30]), abs=0.03)
    assert notes.cents == pytest.approx(20)


def test_a_chord_keeps_the_note_that_it_shares_with_a_held_voice():
    voice = planted(90, pitch=np.full(90, 60.0), held=np.ones(90), onset=peaks(90, np.array([0.3])))
    heard = Notes.of([0.3, 0.3, 0.8, 1.5, 1.5], 2, [48, 60, 72, 55, 60])
    assert [(note.onset, note.pitch) for note in without_voice(heard, voice)] == [(0.3, 48), (1.5, 55), (1.5, 60)]
