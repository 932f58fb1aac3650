import pytest

from amtflow.core.errors import ConfigError
from tests.paper_signals import pitches_in_frame


@pytest.mark.parametrize(
    ("peaks", "pitches"),
    [
        pytest.param({220: 1, 440: 0.8, 660: 0.6}, [57], id="overtones are explained"),
        pytest.param({110: 0.02, 220: 0.5, 330: 1, 440: 1}, [45], id="weak fundamental"),
        pytest.param({110: 0.001, 220: 1, 440: 0.5}, [57], id="rumble an octave down"),
        pytest.param({220: 1, 1760: 0.5}, [57, 93], id="a multiple beyond the gaps"),
        pytest.param({220: 1, 277: 0.2, 311: 0.05}, [57, 61], id="voices within 10 dB"),
    ],
)
def test_the_rules(peaks, pitches):
    assert pitches_in_frame("mozart", peaks) == pitches


def test_the_octave_range_runs_from_c_to_b():
    peaks = {247: 1, 262: 1, 523: 0.1, 988: 1, 1047: 1}
    assert pitches_in_frame("mozart", peaks, "estimate.lowest_octave=4", "estimate.highest_octave=5") == [60, 83]


def test_an_empty_octave_range_is_refused():
    with pytest.raises(ConfigError, match="lowest_octave"):
        pitches_in_frame("mozart", {440: 1}, "estimate.lowest_octave=6", "estimate.highest_octave=5")
