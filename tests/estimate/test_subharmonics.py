import pytest

from tests.paper_signals import pitches_in_frame


@pytest.mark.parametrize(
    ("peaks", "pitches"),
    [
        pytest.param({220: 1, 440: 0.3, 660: 0.1}, [57], id="strong fundamental"),
        pytest.param({440: 1, 660: 1, 880: 1, 1100: 1}, [57], id="missing fundamental"),
        pytest.param({440: 1, 660: 0.9, 880: 0.5}, [69, 76], id="too few overtones for a missing fundamental"),
        pytest.param({220: 0.1, 440: 1, 880: 0.5}, [69], id="weak odd partials"),
        pytest.param({220: 1, 311: 0.3}, [57, 63], id="a second voice"),
        pytest.param({220: 1, 311: 0.2}, [57], id="a second voice under a fifth of the power"),
        pytest.param({220: 1, 440: 1.2}, [57, 69], id="merged octave"),
        pytest.param({220: 1, 671: 0.5}, [57], id="a partial 1.7% sharp"),
        pytest.param({220: 1, 676: 0.5}, [57, 76], id="a peak 2.4% sharp"),
        pytest.param({70: 1, 3000: 1}, [], id="out of range"),
    ],
)
def test_the_rules(peaks, pitches):
    assert pitches_in_frame("amadeus", peaks) == pitches


def test_the_merged_note_rule_can_be_turned_off():
    assert pitches_in_frame("amadeus", {220: 1, 440: 1.2}, "estimate.merged_ratio=null") == [57]


def test_a_weak_fundamental_is_no_sign_of_merged_notes():
    reed = {220: 0.3, 440: 1, 660: 0.5}
    assert pitches_in_frame("amadeus", reed) == [57]
    assert pitches_in_frame("amadeus", reed, "estimate.merged_limit=null") == [57, 69, 76]
