"""The figures that a run can give, and how a table shows each."""

from typing import NamedTuple

from amtflow.evaluate import notation_metrics, score_metrics


class Figure(NamedTuple):
    """A share lies from 0 to 1. `meaning` explains in a caption a title that does not speak for itself."""

    title: str
    meaning: str = ""
    in_percent: bool = True
    is_share: bool = True
    lower_is_better: bool = False


FIGURES = {
    "onset_precision": Figure("P", "note precision"),
    "onset_recall": Figure("R", "note recall"),
    "onset_f1": Figure("F1", "note F1 by onset"),
    "onset_offset_f1": Figure("+Off", "with offsets"),
    "onset_offset_velocity_f1": Figure("+Vel", "with offsets and velocities"),
    "frame_f1": Figure("Frame", "F1 over 10 ms frames"),
    "note_error_rate": Figure("NER", "false and missed frames over true ones", is_share=False, lower_is_better=True),
    "overlap_ratio": Figure("Overlap", "of paired notes"),
    "pedal_f1": Figure("Pedal", "F1 of presses"),
    "pedal_offset_f1": Figure("Pedal+Off", "F1 of presses with their ends"),
    "pedal_held_f1": Figure("Held", "F1 of the pedal at key releases"),
    "part_f1": Figure("Part", "note F1 within the right part"),
    "tune_f1": Figure("Tune", "note F1 of the first part, in any octave and within 100 ms"),
    "beat_f1": Figure("Beat", "F1 within 70 ms"),
    "downbeat_f1": Figure("Bar", "downbeat F1 within 70 ms"),
    **{name: Figure(name.capitalize()) for name in notation_metrics.FIGURES},
    **{name: Figure(name.replace("_", " "), "", False, False, True) for name in score_metrics.WEIGHTS},
    **{name: Figure(name.replace("_", " "), "from 1 to 10", False, False) for name in score_metrics.RATINGS},
}

# The first that the ground truth gives ranks the rows.
RANKING = ("onset_f1", "right", "beat_f1", "downbeat_f1")
_BEYOND_NOTES = ("part_f1", "beat_f1", "downbeat_f1", "right")
_ONE_TEST_SET = (*list(FIGURES)[:6], "pedal_f1", *_BEYOND_NOTES)
_SEVERAL_TEST_SETS = ("onset_f1", "onset_offset_f1", *_BEYOND_NOTES)


def figure(name: str) -> Figure:
    return FIGURES.get(name) or Figure(name, is_share=False)


def usual_columns(test_sets: int) -> tuple[str, ...]:
    return _SEVERAL_TEST_SETS if test_sets > 1 else _ONE_TEST_SET
