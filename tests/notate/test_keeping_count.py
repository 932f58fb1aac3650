"""Steady playing is counted against a clock, free playing is not, and bar lines move only where the count is lost."""

from fractions import Fraction

import numpy as np
import pytest

from amtflow.core.score import Metre
from amtflow.core.ticks import QUARTER
from amtflow.notate.beats.bar_evidence import Beliefs
from amtflow.notate.beats.bar_pointer import Path
from amtflow.notate.beats.barring import best_barring
from amtflow.notate.beats.cells import CELL
from amtflow.notate.beats.clock import count_ticks
from amtflow.notate.beats.onsets import Onsets, onset_logs
from amtflow.notate.beats.readings import READINGS, Reading, outputs_passed
from amtflow.notate.beats.strict_time import in_strict_time, unsure_ticks
from amtflow.notate.fitted import load_fitted
from amtflow.notate.hints import Hints
from tests.notate.playing import perform, written

OFF_BEAT = [" ".join(["C5:3/4 E5 G5:1 E5:1/4 D5:1/2 G4:3/4"] * 12)]
TICKS = np.array([int(QUARTER * start) for start, *_ in written(OFF_BEAT)])
TICK_S = 60 / 100 / QUARTER


def heard(notes):
    onsets = Onsets.of(notes)
    return onsets.seconds, Beliefs(onset_logs(notes, onsets, load_fitted().onsets))


def path_of(ticks):
    count = len(ticks)
    return Path(0.0, np.arange(count), np.zeros(count, int), ticks % (4 * QUARTER), ticks, np.full(count, TICK_S))


@pytest.mark.parametrize("given", [0.92, 1, 1.08])
def test_the_clock_keeps_its_count_and_finds_the_tempo(given):
    seconds, beliefs = heard(perform(OFF_BEAT, 100, rubato=0.02, jitter_s=0.015))
    own, ticks, tick_s = count_ticks(seconds, beliefs, QUARTER, 0, given * TICK_S)
    assert (own.tolist(), ticks.tolist()) == (list(range(len(TICKS))), TICKS.tolist())
    assert np.median(tick_s) == pytest.approx(TICK_S, rel=0.02)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("rubato", "steady"), [(0.01, True), (0.06, True), (0.2, False), (0.3, False)])
def test_only_steady_playing_is_read_by_the_clock(rubato, steady, seed):
    seconds, beliefs = heard(perform(OFF_BEAT, 100, rubato=rubato, jitter_s=0.015, seed=seed))
    on_the_beats = path_of(np.arange(len(TICKS)) * QUARTER * 2 // 3)
    strict = in_strict_time(on_the_beats, Metre(), seconds, beliefs, TICK_S, anchored=True)
    assert (strict and strict.ticks.tolist()) == (TICKS.tolist() if steady else None)


def test_the_count_is_unsure_around_a_hesitation():
    seconds = TICKS * TICK_S
    assert len(unsure_ticks(path_of(TICKS), seconds)) == 0
    unsure = unsure_ticks(path_of(TICKS), seconds + 0.3 * (TICKS >= 24 * QUARTER))
    assert len(unsure) > 0
    assert np.abs(unsure - 24 * QUARTER).max() <= 3 * QUARTER


def phases_chosen(believed, unsure_cells, hints):
    """Bar 64 cells in 4/4, when the network believes in phase 0 until cell 40, and from there as in `believed`."""
    passed, logits = outputs_passed(64), np.zeros((64, len(READINGS)))
    for cells, logit_of in ((np.arange(40), {0: 12}), (np.arange(40, 64), believed)):
        for phase, logit in logit_of.items():
            logits[cells, passed[cells, READINGS.index(Reading(Metre(), CELL, phase))]] = logit
    unsure = CELL * np.array(unsure_cells, int)
    barring = best_barring(path_of(CELL * np.arange(64)), logits, unsure, hints, lean=0)
    return [reading.phase for _, reading in barring.spans]


def test_bar_lines_move_more_easily_where_the_count_is_unsure():
    assert phases_chosen({0: 7, 2: 12}, [40], Hints()) == [0, 2]
    assert phases_chosen({0: 7, 2: 12}, [], Hints()) == [0]


@pytest.mark.parametrize(
    ("believed", "unsure_cells", "phases"),
    [({1: 12}, [40], [0, 1]), ({1: 12}, [], [0]), ({2: 12}, [40], [0]), ({1: 6, 4: 12}, [40], [0])],
    ids=["mended", "the count is sure", "too far", "neither is believed"],
)
def test_given_the_pickup_only_a_small_slip_is_mended(believed, unsure_cells, phases):
    assert phases_chosen(believed, unsure_cells, Hints(metre=Metre(), pickup=Fraction(0))) == phases
