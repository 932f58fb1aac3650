import numpy as np
import pytest

from amtflow.core.errors import InputError
from amtflow.core.notes import Notes
from amtflow.dsp.matching import OffsetTolerance
from amtflow.evaluate.label_fit import misfit
from amtflow.evaluate.note_errors import note_errors
from amtflow.evaluate.note_metrics import note_metrics
from tests.helpers import metrics, tune


def errors(reference, estimate):
    sides = (Notes.of(*np.reshape(rows, (-1, 3)).T) for rows in (reference, estimate))
    return note_errors(*sides, onset_tolerance_s=0.05, offsets=OffsetTolerance())


@pytest.mark.parametrize(
    ("reference", "estimate", "expected"),
    [
        ([1, 2, 60], [1.02, 2.1, 60], {("hit", "")}),
        ([1, 2, 60], [1, 1.5, 60], {("hit", "early end")}),
        ([1, 2, 60], [1.1, 2, 60], {("missed", "late onset"), ("false", "late onset")}),
        ([1, 2, 60], [0.9, 2, 60], {("missed", "early onset"), ("false", "early onset")}),
        ([1, 2, 60], [1, 2, 72], {("missed", "octave"), ("false", "octave")}),
        ([1, 2, 60], [1, 2, 61], {("missed", "semitone"), ("false", "semitone")}),
        ([1, 2, 60], [1, 2, 60, 1.3, 2, 79], {("hit", ""), ("false", "harmonic")}),
        ([1, 2, 60, 2, 3, 60], [1, 3, 60], {("hit", "late end"), ("missed", "restruck key")}),
        ([1, 2, 60], [1, 1.9, 60, 1.9, 2, 60], {("hit", ""), ("false", "restruck key")}),
        ([1, 1.03, 60], [5, 6, 60], {("missed", "short note"), ("false", "in a rest")}),
        ([1, 2, 60], [], {("missed", "other")}),
        ([], [], set()),
    ],
)
def test_a_planted_error_gets_its_cause(reference, estimate, expected):
    assert set(errors(reference, estimate)[["kind", "cause"]].tolist()) == expected


def test_a_hit_has_the_references_times_and_the_estimates_errors():
    rows = errors([1, 2, 60, 1, 3, 64, 2, 3, 67], [1.02, 1.9, 60])
    assert rows[["onset", "offset", "onset_error", "offset_error"]][0].tolist() == pytest.approx((1, 2, 0.02, -0.1))
    assert rows["polyphony"].tolist() == [2, 2, 2]


@pytest.mark.parametrize(
    ("labels", "sound_s", "said"),
    [
        (tune(), 4, ""),
        (tune().moved(0.4), 4.5, "would fit 0.40 s earlier: onset F1 would be 1.00"),
        (tune().moved(-0.08), 4, "would fit 0.08 s later"),
        (tune().transposed(12), 4, "would fit 12 semitones lower"),
        (Notes.joined([tune(), tune().moved(694)]), 4, "labels last 698 s, but its sound only 4.0 s"),
        (Notes.joined([tune().moved(5 * n) for n in range(9)]), 0, "labels run from 0 to 44 s"),
    ],
)
def test_labels_that_do_not_fit_are_told(labels, sound_s, said):
    found = misfit(labels, tune(), onset_tolerance_s=0.05, sound_s=sound_s)
    assert said in found if said else not found


def test_a_poor_transcription_is_not_blamed_on_its_labels():
    random = np.random.default_rng(0)
    for size in (10, 40, 400):
        onsets = (random.integers(size, size=size) / 4 for _ in range(2))
        sides = (Notes.of(onset, onset + 0.2, random.integers(55, 70, size)) for onset in onsets)
        assert not misfit(*sides, onset_tolerance_s=0.05)


def test_parts_and_tunes_are_scored_where_the_truth_has_them():
    upper, lower = tune()[tune().pitch > 60], tune()[tune().pitch < 60]
    duet = Notes.of_parts([upper, lower])
    figures = metrics(duet, Notes.of_parts([upper[2:], Notes.joined([upper[:2], lower])]))
    assert (figures["onset_f1"], figures["part_f1"], figures["tune_f1"]) == pytest.approx((1, 10 / 12, 12 / 14))
    figures = metrics(upper.transposed(-12).moved(0.08), duet)
    assert (figures["onset_f1"], figures["tune_f1"], "part_f1" in figures) == (0, 1, False)
    assert not {"part_f1", "tune_f1"} & metrics(tune(), duet).keys()


@pytest.mark.parametrize(("setting", "f1"), [({}, 0), ({"offset_tolerance_s": 0.2}, 1), ({"offset_ratio": 0.3}, 1 / 3)])
def test_the_offset_tolerance_is_a_setting(setting, f1):
    longer = tune().changed(offset=tune().offset + 0.2)
    figures = note_metrics(tune(), longer, onset_tolerance_s=0.05, note_end="key", **setting)
    assert figures["onset_offset_f1"] == pytest.approx(f1)


def test_a_crowd_of_simultaneous_notes_is_refused():
    crowd = Notes.of(np.zeros(20_000), 1, np.arange(20_000) % 88 + 21)
    with pytest.raises(InputError, match="up to 20,000 notes begin within"):
        metrics(crowd, crowd)
