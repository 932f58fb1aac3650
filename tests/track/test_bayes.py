import numpy as np
import pytest

from amtflow.core.errors import ConfigError
from amtflow.core.notes import Notes
from amtflow.core.signals.evidence import NoteCandidates
from amtflow.track.bayes import bayes
from amtflow.train.priors import count_priors


def alternating(first, second):
    onset = np.arange(400) / 2
    return Notes.of(onset, onset + 0.4, [first, second, 40, 41] * 100)


PRIORS = count_priors({"up": [alternating(60, 62)], "down": [alternating(60, 59)]})
TORN = Notes.of([0, 0.5, 0.5], [0.4, 0.9, 0.9], [60, 59, 62], confidence=[0.99, 0.45, 0.45])


def track(notes, **settings):
    settings = {"threshold": 0.5, "prior_weight": 1, "genre": "up"} | settings
    return bayes(NoteCandidates(16000, 256, 1.0, notes), PRIORS, **settings)


@pytest.mark.parametrize(("genre", "pitches"), [("up", [60, 62]), ("down", [60, 59])])
def test_the_genre_decides_what_the_sound_leaves_open(genre, pitches):
    assert track(TORN, genre=genre).pitch.tolist() == pitches


def test_without_priors_the_threshold_alone_decides():
    assert [len(track(TORN, prior_weight=0, threshold=value)) for value in (0, 0.4, 0.5, 1)] == [3, 3, 1, 0]


def test_a_figure_that_the_piece_repeats_decides_what_the_sound_leaves_open():
    onset, pitch = np.arange(40) / 4, [48, 55, 64, 67] * 10
    played = Notes.of(onset, onset + 0.2, pitch, confidence=np.where(onset == 5.5, 0.35, 0.99))
    heard = Notes.joined([played, Notes.of([5.5], [5.7], [55], confidence=0.55)])
    assert track(heard, prior_weight=0, figure_weight=0.5).pitch.tolist() == pitch
    assert track(heard, prior_weight=0).pitch.tolist() != pitch


def test_a_doubtful_repeat_goes_on_the_note_before():
    heard = Notes.of([0, 1, 2, 4], [1, 2, 3, 5], [60] * 4, confidence=[0.6, 0.6, 0.99, 0.6])
    notes = track(heard, prior_weight=0, repeat_penalty=1)
    assert (notes.onset.tolist(), notes.offset.tolist()) == ([0, 2, 4], [2, 3, 5])
    assert len(track(heard, prior_weight=0)) == 4


def test_a_note_on_a_partial_of_its_chord_is_doubted():
    heard = Notes.of([0, 0, 0, 1], [1, 1, 1, 2], [48, 60, 64, 60], confidence=[0.99, 0.6, 0.6, 0.6])
    assert track(heard, prior_weight=0, overtone_penalty=0.7).pitch.tolist() == [48, 64, 60]


def test_a_note_ends_when_its_key_is_struck_again():
    assert track(Notes.of([0, 1], [3, 2], [60, 60])).offset.tolist() == [1, 2]


def test_an_unknown_genre_is_refused_with_the_known_ones():
    with pytest.raises(ConfigError, match="up, down"):
        track(TORN, genre="polka")


def test_priors_are_the_counted_shares():
    up = PRIORS.of("up")
    assert up.struck[60] == pytest.approx(0.25, abs=0.01)
    assert up.next_chord[60, 62] == pytest.approx((100 + 20 * 0.25) / 120, abs=0.01)
