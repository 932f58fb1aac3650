"""The methods mcnab and melody, from samples to notes."""

import numpy as np
import pytest

from amtflow.core.audio import Audio
from amtflow.core.notes import Notes
from amtflow.evaluate.error_kinds import error_kinds
from amtflow.simulate.rooms.augment import coloured_noise, filtered
from tests.benchmarks.melody import da_da_da
from tests.helpers import RATE, pipeline, play, transcribe
from tests.solo_signals import phrase, times, tone

METHODS = ["method=mcnab", "method=melody"]
STEPS = np.array([0, 2, 4, 5, 4, 7, 12, 11])


def assert_heard(notes, pitches, onsets, cents=15):
    assert notes.exact_pitch == pytest.approx(pitches, abs=cents / 100)
    assert notes.onset == pytest.approx(onsets, abs=0.05)


@pytest.mark.parametrize(
    ("method", "timbre", "lowest"),
    [
        *((method, "voice", 41) for method in METHODS),
        ("method=mcnab", "whistle", 41),
        ("method=melody", "whistle", 47),
        pytest.param("method=melody", "whistle", 41, marks=pytest.mark.xfail(reason="taken for the hum of the mains")),
    ],
)
def test_steady_tones_up_to_g5_are_within_four_cents(method, timbre, lowest):
    pitches = np.linspace(lowest, 79, 24)
    samples, onsets = phrase(pitches, gap_s=0.15, timbre=timbre)
    assert_heard(transcribe(samples, method), pitches, onsets, cents=4)


def test_mcnab_makes_no_more_errors_than_its_paper_on_synthetic_da_da_da():
    steps = pipeline("method=mcnab")
    songs = [(notes, steps.transcribe(audio, None)) for audio, notes in da_da_da("da", 50, songs=20)]
    errors = sum(sum(error_kinds(*song).values()) for song in songs)
    assert errors <= 0.114 * sum(len(notes) for notes, _ in songs)


@pytest.mark.parametrize(("timbre", "lowest"), [("voice", 48), ("hum", 57), ("whistle", 86), ("bassoon", 34)])
def test_melody_splits_legato_steps(timbre, lowest):
    samples, onsets = phrase(lowest + STEPS, timbre=timbre)
    assert_heard(transcribe(samples, "method=melody"), lowest + STEPS, onsets)


@pytest.mark.parametrize("method", METHODS)
def test_repeated_notes_are_split(method):
    samples, onsets = phrase([57] * 6, note_s=0.3, gap_s=0.04)
    assert_heard(transcribe(samples, method), [57] * 6, onsets)


@pytest.mark.parametrize("track", ["cue_peaks", "stable_pitch"])
@pytest.mark.parametrize("hz", [4.5, 5.5, 7])
def test_vibrato_of_a_whole_tone_splits_nothing(track, hz):
    pitches = [60, 64, 62]
    samples, onsets = phrase(pitches, note_s=2, gap_s=0.2, bend=lambda age: np.sin(2 * np.pi * hz * age))
    assert_heard(transcribe(samples, "method=melody", f"track={track}"), pitches, onsets, cents=20)


def test_a_semitone_slur_splits_under_vibrato_of_a_whole_tone():
    samples, onsets = phrase(55 + STEPS, note_s=1, bend=lambda age: np.sin(2 * np.pi * 6 * age))
    assert_heard(transcribe(samples, "method=melody"), 55 + STEPS, onsets)


@pytest.mark.parametrize(("note_s", "depth"), [(0.5, 0.35), (0.35, 0.45)])
def test_short_slurred_semitones_split_under_vibrato(note_s, depth):
    pitches = [60, 59, 60, 62, 64, 65, 64, 63]
    vibrato = depth * np.sin(2 * np.pi * 5.5 * times(1 + note_s * len(pitches)))
    samples, onsets = phrase(pitches, note_s=note_s, glide_s=0.1, bend=lambda _: vibrato)
    assert_heard(transcribe(samples, "method=soloist"), pitches, onsets)


@pytest.mark.parametrize(("timbre", "lowest"), [("voice", 55), ("whistle", 86)])
def test_a_scoop_belongs_to_its_note(timbre, lowest):
    samples, onsets = phrase(
        lowest + STEPS, note_s=0.8, gap_s=0.15, timbre=timbre, bend=lambda age: -2.5 * np.clip(1 - age / 0.15, 0, 1)
    )
    assert_heard(transcribe(samples, "method=melody"), lowest + STEPS, onsets)


def test_a_bass_line_goes_down_to_e1():
    pitches, onsets = np.array([28, 31, 33, 29, 28, 28, 35, 30, 32, 40]), 0.4 + 0.45 * np.arange(10)
    notes = transcribe(play(Notes.of(onsets, onsets + 0.4, pitches)), "instrument=bass")
    assert_heard(notes, pitches, onsets, cents=40)


@pytest.mark.parametrize(("timbre", "lower", "step"), [("hum", 76, 2), ("voice", 64, 1)])
def test_each_note_of_a_trill_is_heard(timbre, lower, step):
    pitches = lower + step * (np.arange(20) % 2)
    samples, onsets = phrase(pitches, note_s=1 / 12, timbre=timbre, glide_s=0.01)
    assert_heard(transcribe(samples, "instrument=flute"), pitches, onsets, cents=40)


def test_a_voice_is_followed_over_chords_and_through_its_rests():
    voice, onsets = phrase(60 + STEPS, gap_s=0.08, bend=lambda age: 0.3 * np.sin(2 * np.pi * 5.5 * age))
    strokes = np.repeat(0.1 + 0.9 * np.arange(7), 4)
    chords = play(Notes.of(strokes, strokes + 0.85, np.resize([48, 55, 60, 64, 41, 53, 57, 60], len(strokes))))
    mixed = np.pad(voice, (0, len(chords) - len(voice))) + chords * 0.5 * voice.std() / chords.std()
    assert_heard(transcribe(mixed, "instrument=voice"), 60 + STEPS, onsets, cents=25)


def test_a_sinking_singer_keeps_the_tune_and_the_cents_say_what_was_sung():
    written = 60 + np.tile(STEPS, 3)
    sung = written - np.linspace(0, 1.4, len(written))
    samples, onsets = phrase(sung, gap_s=0.08)
    notes = transcribe(samples, "method=melody")
    assert_heard(notes, sung, onsets, cents=5)
    assert notes.pitch.tolist() == written.tolist()


def test_breaths_and_hum_in_a_long_rest_give_no_notes():
    samples, onsets = phrase([60, 62], gap_s=0.1)
    time = times(8)
    hz = np.linspace(0, RATE / 2, 512)
    mouth_db = sum(18 * np.exp(-(((hz - formant) / 200) ** 2)) for formant in (800, 1600, 2700))
    breath = filtered(np.random.default_rng(1).normal(size=len(time)), gain_db=mouth_db)
    rest = 0.02 * breath / breath.std() * np.maximum(np.sin(np.pi * time), 0) ** 2
    whole = np.r_[samples, rest]
    whole += tone(np.full(len(whole), 43.35), 0.005, "hum")
    assert_heard(transcribe(whole, "method=melody"), [60, 62], onsets)


@pytest.mark.parametrize("method", [*METHODS, "method=melody track=stable_pitch"])
def test_silence_noise_and_scraps_give_no_notes(method):
    noises = [0.1 * coloured_noise(5 * RATE, np.random.default_rng(slope), slope=slope) for slope in range(3)]
    for samples in [np.zeros(RATE), np.full(RATE, 0.1), np.zeros(0), np.array([0.1, -0.1, 0.2]), *noises]:
        assert len(transcribe(samples, *method.split())) == 0


@pytest.mark.parametrize("method", METHODS)
def test_gain_and_block_size_change_nothing(method):
    samples, _ = phrase(55 + STEPS, gap_s=0.08)
    steps, loud = pipeline(method), transcribe(samples, method)
    blocks = np.array_split((samples / 1000).astype(np.float32), 401)
    quiet = steps.transcribe(Audio("quiet", RATE, len(samples) / RATE, lambda: iter(blocks)), steps.load_model(None))
    assert len(loud) == len(STEPS)
    for name, column in loud.columns().items():
        assert quiet.columns()[name] == pytest.approx(column, abs=0.1 if name == "cents" else 0.002)


@pytest.mark.parametrize("method", METHODS)
def test_a_long_recording_has_no_seams(method):
    pitches = 55 + np.tile(STEPS, 14)
    samples, onsets = phrase(pitches, gap_s=0.08, timbre="hum")
    assert_heard(transcribe(samples, method), pitches, onsets, cents=4)


@pytest.mark.parametrize("method", METHODS)
def test_the_score_has_one_staff(method):
    samples, _ = phrase(60 + STEPS, gap_s=0.08)
    score = pipeline(method).notate(transcribe(samples, method))
    assert score.staff_count == 1
    assert [note.head.pitch for note in score.notes()] == (60 + STEPS).tolist()
