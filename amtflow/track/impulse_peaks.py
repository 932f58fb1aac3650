"""A note for each high peak of an atom's activation (Cogliati 2018, 3.3.1 and 4.3)."""

from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from amtflow.core.notes import Notes
from amtflow.core.pitch import db_to_velocity
from amtflow.core.settings import NonNegative, Positive, Share
from amtflow.core.signals.waveforms import Impulses

_CELL_S = 0.1  # the grid on which the highest peak nearby is found
_LOUDEST_DB = -3.0  # the level given to the recording's strongest note


def impulse_peaks(
    evidence: Impulses,
    *,
    threshold: Share,
    context_s: Positive | None,
    range_db: NonNegative,
    min_gap_s: NonNegative,
    keep: Literal["earliest", "strongest"],
    default_length_s: Positive,
) -> Notes:
    """Keep the peaks above `threshold` of the highest within `context_s`, and of a key's close peaks only one."""
    if not len(evidence.sample):
        return Notes.of()
    onset, height = np.maximum(evidence.sample, 0) / evidence.sample_rate, evidence.height
    share = height / np.maximum(_highest_nearby(onset, height, context_s), height.max() * 10 ** (-range_db / 20))
    order = np.argsort(evidence.sample if keep == "earliest" else -height, kind="stable")
    kept = evidence.apart(order[share[order] > threshold], min_gap_s)
    length = np.where(evidence.length_s > 0, evidence.length_s, default_length_s)
    notes = Notes.of(
        onset[kept],
        np.minimum(onset + length, evidence.duration_s)[kept],
        evidence.pitch[kept],
        velocity=db_to_velocity(20 * np.log10(evidence.level[kept] / evidence.level.max() + 1e-6) + _LOUDEST_DB),
        confidence=share[kept],
    )
    return notes.changed(offset=np.minimum(notes.offset, notes.next_onset()))


def _highest_nearby(onset: np.ndarray, height: np.ndarray, context_s: float | None) -> np.ndarray:
    if context_s is None:
        return height.max()
    cell = (onset / _CELL_S).astype(int)
    highest = np.zeros(cell.max() + 1)
    np.maximum.at(highest, cell, height)
    reach = min(round(context_s / _CELL_S), len(highest))
    return sliding_window_view(np.pad(highest, reach), 2 * reach + 1).max(axis=1)[cell]
