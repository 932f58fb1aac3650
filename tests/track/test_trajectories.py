import pytest

from tests.helpers import pipeline
from tests.paper_signals import points, spans

BROKEN = [(20, 40, 60, 1), (42, 70, 60, 1)]


@pytest.mark.parametrize(
    ("rows", "attacks", "notes"),
    [
        pytest.param([(20, 27, 60, 1)], [], [], id="a candidate too short to validate"),
        pytest.param([(20, 40, 60.3, 1), (40, 50, 60.6, 1)], [], [(20, 50, 60)], id="drift past a quarter tone"),
        pytest.param(BROKEN, [], [(20, 70, 60)], id="an interpolated gap"),
        pytest.param(BROKEN, [41], [(20, 40, 60), (41, 70, 60)], id="an attack in the gap"),
        pytest.param(BROKEN, [55], [(20, 70, 60)], id="an attack elsewhere"),
        pytest.param([(20, 40, 60, 1), (42, 46, 60, 1)], [41], [(20, 46, 60)], id="a split that leaves too little"),
        pytest.param([(20, 50, 60, 1)], [15], [(15, 50, 60)], id="onset moved back"),
        pytest.param([(20, 50, 60, 1)], [14, 23], [(23, 50, 60)], id="onset moved on"),
        pytest.param([(20, 50, 60, 1)], [10], [(20, 50, 60)], id="an attack out of reach"),
    ],
)
def test_trajectories(rows, attacks, notes):
    assert spans(pipeline("method=mozart").track(points(*rows, attacks=attacks))) == notes


def test_mono_keeps_one_note_at_a_time():
    evidence = points((20, 70, 60, 2), (20, 30, 72, 3), (30, 60, 79, 1), (50, 90, 62, 3))
    assert len(pipeline("method=mozart").track(evidence)) == 4
    assert spans(pipeline("method=mozart", "track.polyphonic=false").track(evidence)) == [(20, 50, 60), (50, 90, 62)]
