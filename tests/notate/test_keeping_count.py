"""The count survives holds, hesitations and stray notes, follows taps, and says when it is unsure."""

from dataclasses import replace

import numpy as np
import pytest

from amtflow.core.notes import Notes
from amtflow.core.rhythm.beats import Beats
from amtflow.core.score import Metre
from amtflow.core.written.overview import UNSURE_BELOW
from amtflow.evaluate.beat_metrics import score_beats
from amtflow.models.rhythm.given import Phase
from amtflow.notate.hints import Hints
from amtflow.notate.stages import make_score
from tests.notate.playing import MINUET, ODE, as_written, assert_well_formed, notate, perform, written
from tests.notate.test_everyday_music import BALLAD, HYMN, starts


def timed(lines, seconds_at):
    """Play each position, in quarter notes, at the time that this function gives it."""
    start, pitch, length, line = np.array(written(lines), float).T
    onset = seconds_at(start) + np.random.default_rng(0).normal(0, 0.008, len(start))
    return Notes.of(onset, seconds_at(start + 0.95 * length), pitch, velocity=72 - 10 * line)


def steps(rows):
    """Return the written steps between the onsets, whatever their unit."""
    gaps = np.diff(sorted({row[0] for row in rows}))
    return (gaps / gaps.min()).tolist()


def freely(quarters, seed=0):
    """Return a clock whose every bar of three beats has a tempo of its own, from 75 to 150 a minute."""
    lines = np.arange(0, quarters + 4, 3)
    seconds = 1 + np.cumsum(np.r_[0, 3 * np.random.default_rng(seed).uniform(0.4, 0.8, len(lines) - 1)])
    return lambda position: np.interp(position, lines, seconds)


@pytest.mark.parametrize("beat_s", [0.6, 0.8])
def test_a_hymn_whose_lines_end_on_fermatas_keeps_its_count(beat_s):
    notes = timed(HYMN, lambda at: 1 + beat_s * (at + 1.5 * (at // 8 + (at % 8 - 7).clip(0))))
    assert steps(as_written(notate(notes))) == steps(written(HYMN))


def test_a_hesitation_in_mid_bar_leaves_the_bars_as_printed():
    notes = timed(MINUET, lambda at: 1 + 0.55 * at + 0.7 * (at >= 8) + 0.8 * (at >= 25) + 0.6 * (at >= 38))
    assert starts(as_written(notate(notes))) == starts(written(MINUET))


def test_chords_that_are_not_together_are_still_chords():
    notes = timed(HYMN, lambda at: 1 + 0.7 * at)
    ragged = notes.changed(onset=notes.onset + np.random.default_rng(1).uniform(-0.05, 0.05, len(notes)))
    assert steps(as_written(notate(ragged))) == steps(written(HYMN))


def test_a_bar_of_two_beats_is_written_as_one():
    tune, bass = BALLAD
    lines = f"{tune} D5:1 B4 {tune}", f"{bass} G2:1/2 D3 G3 D3 {bass}"
    score = notate(perform(lines, 100, rubato=0.01))
    assert starts(as_written(score)) == starts(written(lines))
    assert [str(bar.metre) for bar in score.bars].count("2/4") == 1
    assert {str(bar.metre) for bar in score.bars} == {"4/4", "2/4"}


@pytest.mark.parametrize("late_s", [0, 0.07])
@pytest.mark.parametrize("every", [3, 1], ids=["bar lines", "beats"])
def test_very_free_playing_follows_its_taps(every, late_s):
    clock, at = freely(48), np.arange(0, 49, every)
    score = make_score(timed(MINUET, clock), Hints(beats=Beats(clock(at) + late_s, at % 3 == 0)))
    assert starts(as_written(score)) == starts(written(MINUET))
    assert {bar.metre for bar in score.bars} == {Metre(3, 4)}


def test_taps_outrank_what_the_music_suggests_and_need_cover_only_a_passage():
    at = np.arange(1, 18, 4)
    score = make_score(timed(ODE, lambda at: 1 + 0.5 * at), Hints(beats=Beats(1 + 0.5 * at, at > 0)))
    assert score_beats(score).seconds[score_beats(score).downbeat][-8:-3] == pytest.approx(1 + 0.5 * at, abs=0.03)


def test_a_beat_table_that_states_its_metre_gets_it():
    at = np.arange(0, 32, 2)
    score = make_score(timed(ODE, lambda at: 1 + 0.5 * at), Hints(beats=Beats(1 + 0.5 * at, at % 4 == 0, Metre(2, 2))))
    assert {bar.metre for bar in score.bars} == {Metre(2, 2)}
    assert starts(as_written(score)) == starts(written(ODE))


def test_beats_that_were_heard_in_the_sound_time_the_score():
    notes, at = perform(BALLAD, 100, rubato=0, jitter_s=0.025), np.arange(48)
    score = make_score(replace(notes, beats=Beats(0.5 + 0.6 * at, at % 4 == 0)), Hints())
    assert_well_formed(score, notes)
    assert score_beats(score).seconds[:48] == pytest.approx(0.5 + 0.6 * at, abs=1e-3)


def test_between_taps_with_one_missing_nothing_is_known():
    phase = Phase.of(np.array([1.0, 7.5, 9.0, 10.05, 20]), np.array([0, 2, 4, 6, 10, 12, 14.0]))
    assert phase.known.tolist() == [True, False, False, True, False]
    assert phase.share[[0, 3]] == pytest.approx([0.5, 0.025])


def test_it_is_sure_of_a_minuet_and_unsure_of_notes_at_random():
    rng = np.random.default_rng(0)
    onset = np.cumsum(rng.uniform(0.1, 0.9, 60))
    (sure,), (unsure,) = (
        notate(notes).confidences
        for notes in (perform(MINUET, 120), Notes.of(onset, onset + 0.2, rng.integers(55, 80, 60)))
    )
    assert unsure < UNSURE_BELOW < sure


def test_a_whole_note_that_is_held_on_gets_a_fermata_and_no_further_bar():
    phrase = "C5:1 D5 E5 G5 F5 E5 D5 E5 C5 E5 D5 B4 C5:4", "C3,G3:4 F3,A3 G3,B3 C3,G3"
    lines = [" ".join([line] * 3) for line in phrase]
    score = notate(timed(lines, lambda at: 1 + 0.52 * (at + 2.8 * (at // 16 + (at % 16 - 12).clip(0) / 4))))
    assert steps(as_written(score)) == steps(written(lines))
    assert len({bar.start for bar, *_, chord in score.chords() if chord.fermata}) >= 2
