import pytest

from tests.helpers import pipeline
from tests.paper_signals import points, spans


@pytest.mark.parametrize(
    ("rows", "notes"),
    [
        pytest.param([(10, 30, 60, 1), (32, 50, 60.3, 1)], [(10, 50, 60)], id="skipped frames"),
        pytest.param([(10, 30, 60, 1), (34, 50, 60, 1)], [(10, 30, 60), (34, 50, 60)], id="a pause"),
        pytest.param([(10, 30, 60, 1), (30, 50, 60, 11)], [(10, 30, 60), (30, 50, 60)], id="a power jump"),
        pytest.param([(10, 30, 60, 1), (30, 50, 60, 9)], [(10, 50, 60)], id="a swell"),
        pytest.param([(10, 15, 60, 1), (10, 17, 64, 1)], [(10, 17, 64)], id="the shortest note"),
    ],
)
def test_runs(rows, notes):
    assert spans(pipeline("method=amadeus").track(points(*rows))) == notes


@pytest.mark.parametrize("method", ["amadeus", "mozart"])
def test_the_threshold_is_a_share_of_the_power(method):
    duet = points((10, 50, 60, 3), (10, 50, 64, 1))
    assert pipeline(f"method={method}").track(duet).confidence.tolist() == [0.75, 0.25]
    assert pipeline(f"method={method}", "track.threshold=0.3").track(duet).pitch.tolist() == [60]
