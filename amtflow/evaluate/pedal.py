"""How well the presses of the sustain pedal agree with a reference's."""

import numpy as np

from amtflow.core.notes import Notes
from amtflow.dsp.matching import Offsets, OffsetTolerance, match_notes


def pedal_metrics(
    reference: Notes, estimate: Notes, *, onset_tolerance_s: float, offsets: OffsetTolerance
) -> dict[str, float]:
    """Return no figure if the reference has no pedal, and only `pedal_held_f1` if a side's presses are implied."""
    if not len(reference.pedal):
        return {}
    true, heard = (_is_down(notes.pedal, reference.offset) for notes in (reference, estimate))
    held = {"pedal_held_f1": 2 * int((true & heard).sum()) / max(1, int(true.sum() + heard.sum()))}
    if reference.pedal_implied or estimate.pedal_implied:
        return held
    # Papers pair presses as notes of one pitch.
    presses = [Notes.of(notes.pedal[:, 0], notes.pedal[:, 1], 60) for notes in (reference, estimate)]
    kinds: dict[str, Offsets] = {"pedal_f1": False, "pedal_offset_f1": offsets}
    return {
        name: 2 * len(match_notes(*presses, onset_tolerance_s=onset_tolerance_s, offsets=ends)) / sum(map(len, presses))
        for name, ends in kinds.items()
    } | held


def _is_down(pedal: np.ndarray, times: np.ndarray) -> np.ndarray:
    return np.searchsorted(pedal.ravel(), times, side="right") % 2 == 1
