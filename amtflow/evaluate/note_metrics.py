"""How well estimated notes agree with reference notes.

onset_f1, onset_precision, onset_recall   the pitch is within 50 cents and the onset within the tolerance
onset_offset_f1                           the same, and the end is within its tolerance
onset_offset_velocity_f1                  the same, and the velocity is within a tenth of the reference's range
frame_f1                                  over (10 ms frame, pitch) cells
note_error_rate                           false plus missed cells over the reference's cells (Guo and Tang 2012)
overlap_ratio                             the mean intersection over union in time of the notes paired by onset
pedal_f1, pedal_offset_f1                 presses of the sustain pedal, paired as notes are
pedal_held_f1                             over the reference's key releases, of whether the pedal is down
part_f1                                   onset_f1, where a note must also be in the right part
tune_f1                                   of the first parts, in any octave and within 100 ms, as labels of songs need

Either side may be empty; a ratio with nothing to count is then 0. The figures for velocity, pedal, parts and the
tune are left out where the reference has none to compare with.
"""

from typing import Literal

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.settings import NonNegative, Positive
from amtflow.dsp.matching import OffsetTolerance, match_notes
from amtflow.evaluate.parts import part_metrics
from amtflow.evaluate.pedal import pedal_metrics
from amtflow.evaluate.velocity import right_in_velocity

FRAME_S = 0.01


def note_metrics(
    reference: Notes,
    estimate: Notes,
    *,
    onset_tolerance_s: Positive,
    note_end: Literal["key", "pedal"],
    offset_tolerance_s: NonNegative = 0.05,
    offset_ratio: NonNegative = 0.2,
) -> dict[str, float]:
    """Return the figures above. With `note_end="pedal"`, the pedal of each side lengthens that side's notes."""
    ends = OffsetTolerance(offset_tolerance_s, offset_ratio)
    pedal = pedal_metrics(reference, estimate, onset_tolerance_s=onset_tolerance_s, offsets=ends)
    if note_end == "pedal":
        reference, estimate = reference.sustained(), estimate.sustained()
        pedal.pop("pedal_held_f1", None)  # notes may have been read without their key releases
    pairs = match_notes(reference, estimate, onset_tolerance_s=onset_tolerance_s)
    whole = match_notes(reference, estimate, onset_tolerance_s=onset_tolerance_s, offsets=ends)
    true, heard, either = _cells(reference), _cells(estimate), _cells(reference, estimate)
    both = true + heard - either
    notes = max(1, len(reference) + len(estimate))
    velocity = {}
    if len(np.unique(reference.velocity)) > 1:
        right = right_in_velocity(reference, estimate, onset_tolerance_s=onset_tolerance_s, offsets=ends)
        velocity["onset_offset_velocity_f1"] = 2 * right / notes
    return {
        "onset_f1": 2 * len(pairs) / notes,
        "onset_precision": len(pairs) / max(1, len(estimate)),
        "onset_recall": len(pairs) / max(1, len(reference)),
        "onset_offset_f1": 2 * len(whole) / notes,
        **velocity,
        "frame_f1": 2 * both / max(1, true + heard),
        "note_error_rate": (either - both) / max(1, true),
        "overlap_ratio": _overlap_ratio(reference[pairs[:, 0]], estimate[pairs[:, 1]]),
        **pedal,
        **part_metrics(reference, estimate, onset_tolerance_s=onset_tolerance_s),
    }


def _cells(*tables: Notes) -> int:
    """Count the cells that any of these notes covers, by laying the pitches end to end on one line."""
    spans = np.concatenate([np.column_stack([notes.onset, notes.offset]) for notes in tables])
    pitch = np.concatenate([notes.exact_pitch for notes in tables]).round().clip(0, 127).astype(np.int64)
    spans = np.rint(spans / FRAME_S).astype(np.int64) + (pitch[:, None] << 40)
    start, end = spans[np.argsort(spans[:, 0])].T
    covered = np.maximum.accumulate(np.r_[0, end])[:-1]
    return int(np.maximum(end - np.maximum(start, covered), 0).sum())


def _overlap_ratio(reference: Notes, estimate: Notes) -> float:
    shared = np.minimum(reference.offset, estimate.offset) - np.maximum(reference.onset, estimate.onset)
    spanned = np.maximum(reference.offset, estimate.offset) - np.minimum(reference.onset, estimate.onset)
    return float((shared / spanned).sum() / max(1, len(shared)))
