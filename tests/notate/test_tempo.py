"""Fermatas, hesitations and slowing down, where the place of every note is known."""

from dataclasses import replace

import numpy as np
import pytest

from amtflow.core.rhythm.grid import Grid
from amtflow.core.score import Metre
from amtflow.notate import stages
from amtflow.notate.grid.timeline import Timeline, Timing
from tests.notate.playing import as_written, notate, written
from tests.notate.sequenced import on_grid

HYMN = ["E5:1 D5 C5 D5 E5 E5 E5:2 D5:1 D5 E5 D5 C5:4 " * 3, "C3,G3:4 C3,G3 G2,D3 C3,G3 " * 3]
QUARTERS = 48


def beats(*, longer):
    """Return the time of each beat at 120 a minute, with some taking this many times as long."""
    return np.cumsum([0, *(0.5 * longer.get(beat, 1) for beat in range(QUARTERS + 40))])


@pytest.fixture(params=["played", "sequenced"])
def notated(request, monkeypatch):
    """Notate the hymn at these beats, as a tempo map states them or as a faultless tracker would find them."""

    def score(seconds):
        places, strict = np.arange(len(seconds)), on_grid(HYMN, fill=0.97)
        notes = strict.retimed(lambda at: np.interp(2 * at, places, seconds))
        if request.param == "sequenced":
            return notate(replace(notes, grid=Grid(places.astype(float), seconds)))
        timeline = Timeline.of([(0, Metre())], 48 * QUARTERS, lambda ticks: seconds[ticks // 48])
        timing = Timing(timeline, 96 * strict.onset, np.zeros(len(notes), bool), np.full(len(notes), 2.0))
        monkeypatch.setattr(stages, "played_timing", lambda *_: timing)
        return notate(notes)

    return score


def shown(score):
    fermatas = [(bar.start + chord.start, staff) for bar, staff, _, chord in score.chords() if chord.fermata]
    words = [(bar.start + each.start, each.text) for bar in score.bars for each in bar.words]
    return fermatas, words, [bar.tempo.per_minute for bar in score.bars if bar.tempo]


def test_a_held_phrase_end_gets_a_fermata_on_each_staff(notated):
    score = notated(beats(longer={15: 3.5, 31: 3}))
    fermatas, *others = shown(score)
    assert (fermatas[:4], *others) == ([(12, 0), (12, 1), (28, 0), (28, 1)], [], [120])
    assert fermatas[4:] in ([], [(44, 0), (44, 1)])
    assert as_written(score) == written(HYMN)


def test_hesitations_leave_no_trace(notated):
    score = notated(beats(longer={1: 2.2, 10: 3, 18: 2, 24: 2.5, 37: 2}))
    assert shown(score) == ([], [], [120])
    assert as_written(score) == written(HYMN)


def test_a_slowing_is_marked_in_words(notated):
    slowing = {first + beat: 1.08 + 0.08 * beat for first in (16, 37) for beat in range(8)}
    assert shown(notated(beats(longer=slowing))) == ([], [(16, "rit."), (24, "a tempo"), (37, "rit.")], [120])


def test_a_lasting_change_is_a_new_tempo(notated):
    assert shown(notated(beats(longer=dict.fromkeys(range(24, 90), 1.6)))) == ([], [], [120, 75])


def test_rubato_is_not_marked(notated):
    fermatas, words, _ = shown(notated(beats(longer={beat: 1 + 0.15 * np.sin(beat / 2) for beat in range(QUARTERS)})))
    assert not fermatas + words
