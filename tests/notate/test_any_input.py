"""No note is dropped and every voice of every bar adds up, whatever is played and whatever is asked for."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from amtflow.core.instrument import Instrument
from amtflow.core.notes import Notes
from amtflow.core.rhythm.grid import Grid
from amtflow.core.score import Key, Metre
from amtflow.export.musicxml import musicxml_text
from amtflow.notate.hints import Hints
from amtflow.notate.stages import make_score
from tests.export.test_sheet_music import musicxml_schema
from tests.notate.playing import MINUET, assert_well_formed, notate, perform

METRES = st.builds(Metre, st.integers(1, 13), st.sampled_from([1, 2, 4, 8, 16, 32]))
KEYS = st.builds(Key, st.integers(-7, 7), st.sampled_from(["major", "minor"]))
HINTS = st.builds(
    Hints,
    tempo=st.none() | st.floats(10, 400),
    metre=st.none() | METRES,
    pickup=st.none() | st.floats(0, 16),
    key=st.none() | KEYS,
    shortest=st.sampled_from([64, 32, 16, 8, 4]),
    hand_split=st.none() | st.integers(0, 127),
    staves=st.sampled_from([None, 1, 2]),
    chords=st.booleans(),
    simple=st.booleans(),
)
INSTRUMENTS = [None, None, Instrument(transposition=9), Instrument(staves=1, strings=(40, 45, 50, 55, 59, 64))]
EXAMPLES = settings(max_examples=120, deadline=None, derandomize=True, database=None)


def random_notes(seed, steps_s):
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 40)
    onset = np.cumsum(rng.choice(steps_s, count))
    duration = rng.choice([0.001, 0.05, 0.125, 1 / 6, 0.3, 0.5, 1.1, 9], count)
    pitch = rng.integers(*[(0, 128), (59, 62), (40, 80)][rng.integers(3)], count)
    pedal = np.sort(rng.uniform(0, onset[-1] + 3, 2 * rng.integers(5)))
    notes = Notes.of(
        onset,
        onset + duration,
        pitch,
        velocity=rng.integers(1, 128, count),
        confidence=rng.random(count) ** rng.integers(2),
        pedal=pedal,
    )
    return replace(notes, instrument=INSTRUMENTS[rng.integers(len(INSTRUMENTS))])


def assert_valid_musicxml(score):
    root, schema = etree.fromstring(musicxml_text(score, "").encode()), musicxml_schema()
    assert schema.validate(root), schema.error_log
    assert len(root.findall("part/measure")) == len(score.bars)


@EXAMPLES
@given(st.integers(0, 10**6), HINTS)
def test_any_playing(seed, hints):
    notes = random_notes(seed, [0, 0, 0.001, 0.03, 0.06, 0.1, 0.17, 0.25, 0.33, 0.5, 1, 7])
    score = make_score(notes, hints)
    assert_well_formed(score, notes)
    assert_valid_musicxml(score)
    assert not score.left_out or hints.simple or hints.shortest <= 16 or notes.confidence.min() < 1


@EXAMPLES
@given(st.integers(0, 10**6), HINTS, st.dictionaries(st.sampled_from([0, 0.3, 1, 4, 7.5]), METRES))
def test_any_sequence(seed, hints, metres):
    notes = random_notes(seed, [0, 0, *[0.5] * 6, 1 / 6, 1 / 12, 1 / 16, 1 / 8, 1 / 4, 1 / 3, 0.021, 2])
    grid = Grid(np.array([0, 2000.0]), np.array([0, 1000.0]), tuple(sorted(metres.items())), ((0, Key(2)), (5, Key())))
    notes = replace(notes, grid=grid)
    score = make_score(notes, replace(hints, tempo=None))
    assert_well_formed(score, notes)
    assert_valid_musicxml(score)


@pytest.mark.parametrize(
    "notes",
    [
        Notes.of(),
        Notes.of([0], [0.001], [60]),
        Notes.of([0] * 30, [1] * 30, [60] * 30),
        Notes.of([0] * 128, [1] * 128, range(128)),
        Notes.of([0, 1, 1800], [1, 2, 1801], [60, 62, 64]),
        Notes.of(np.arange(300) / 200, np.arange(300) / 200 + 0.1, 60 + np.arange(300) % 2),
    ],
    ids=["nothing", "one tick", "one key 30 times", "every key", "half an hour's rest", "200 a second"],
)
def test_extremes(notes):
    assert_well_formed(notate(notes), notes)


def test_an_80_beat_note_is_tied_through_its_bars():
    notes = Notes.of([0], [40], [60])
    score = notate(notes, "tempo=120", "metre=4/4")
    assert_well_formed(score, notes)
    assert [note.length for note in score.notes()] == [80]


def test_ghost_notes_are_kept_and_leave_the_bars_alone():
    played, rng = perform(MINUET, 120), np.random.default_rng(1)
    ghosts = played[np.flatnonzero(rng.random(len(played)) < 0.12)]
    onset = ghosts.onset + rng.uniform(0, 0.1, len(ghosts))
    extra = Notes.of(onset, onset + 0.08, ghosts.pitch + 19, velocity=30)
    notes = Notes.of(**{name: np.r_[column, extra.columns()[name]] for name, column in played.columns().items()})
    score = notate(notes)
    assert_well_formed(score, notes)
    assert [bar.metre for bar in score.bars] == [Metre(3, 4)] * 16
