"""From the listener's beliefs to passages."""

import numpy as np
import pytest

from amtflow.models.listener.features import EXCERPT_S, KINDS
from amtflow.models.listener.passages import LEVEL_RATE, find_passages


def passages(*runs):
    """Each run is a kind of excerpt and their number. A `rest` is silent."""
    kinds = [kind for kind, count in runs for _ in range(count)]
    beliefs = 0.91 * np.eye(len(KINDS))[[KINDS.index(kind.replace("rest", "nothing")) for kind in kinds]] + 0.01
    power = np.repeat([kind != "rest" for kind in kinds], EXCERPT_S * LEVEL_RATE).astype(float)
    return find_passages(beliefs, power)


@pytest.mark.parametrize(
    ("runs", "kinds"),
    [
        ([("piano", 9), ("plucked", 2), ("piano", 9), ("song", 1), ("piano", 3)], ["piano"]),
        ([("rest", 20), ("line", 3), ("rest", 20), ("line", 3)], ["line"]),
        ([("piano", 8), ("song", 9), ("piano", 12), ("song", 9)], ["song"]),
        ([("parts", 9), ("line", 8), ("parts", 9)], ["ensemble"]),
        ([("nothing", 17), ("piano", 9)], [None, "piano"]),
        ([("line", 10), ("piano", 8)], ["line", "piano"]),
        ([("piano", 20), ("rest", 1), ("song", 20)], ["piano", "song"]),
        ([("voice", 8), ("nothing", 12), ("plucked", 8)], ["voice", None, "plucked"]),
        ([("nothing", 30), ("piano", 1), ("nothing", 30)], ["piano"]),
        ([("nothing", 5)], []),
    ],
)
def test_a_piece_is_one_passage_and_a_recital_several(runs, kinds):
    assert [passage.kind for passage in passages(*runs)] == kinds


def test_passages_meet_in_the_pause_and_cover_the_recording():
    first, second = passages(("line", 10), ("rest", 1), ("piano", 10))
    assert (first.start, second.end) == (0, 21 * EXCERPT_S)
    assert 10 * EXCERPT_S <= first.end == second.start <= 11 * EXCERPT_S
