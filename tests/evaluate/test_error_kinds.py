import pytest

from amtflow.core.notes import Notes
from amtflow.evaluate.error_kinds import KINDS, error_kinds

A, B, C = (0, 0.9, 60), (1, 1.9, 62), (2, 2.9, 64)


def notes(rows):
    return Notes.of(*zip(*rows, strict=True))


@pytest.mark.parametrize(
    ("reference", "estimate", "errors"),
    [
        ([A, B, C], [A, (1.2, 1.95, 62.4), C], {}),
        ([A, B, C], [(0, 1.1, 60), C], {"deleted": 1}),
        ([A, C], [A, B, C], {"inserted": 1}),
        ([A, B, C], [(0, 2.9, 62)], {"concatenated": 2}),
        ([A, B], [A, (1, 1.3, 62)], {"truncated": 1}),
        ([A, B], [A, (1, 1.6, 62), (1.65, 1.9, 62)], {"truncated": 1, "inserted": 1}),
        (
            [A, B, C],
            [(0, 0.9, 72), (1, 1.9, 50.2), (2, 2.9, 65)],
            {"octave_high": 1, "octave_low": 1, "wrong_frequency": 1},
        ),
        ([A, (0, 0.9, 64), (0, 0.9, 67)], [A, (0, 0.8, 67)], {"deleted": 1}),
        ([A, B], [], {"deleted": 2}),
        ([], [A], {"inserted": 1}),
    ],
)
def test_planted_errors_are_counted_as_the_paper_counts_them(reference, estimate, errors):
    assert error_kinds(notes(reference), notes(estimate)) == dict.fromkeys(KINDS, 0) | errors
