"""A labelled performance as features and targets for each network. A target of -1 is unknown."""

import numpy as np

from amtflow.core.rhythm.onsets import Onsets
from amtflow.models.notation.hands import hand_features
from amtflow.models.notation.lengths import Placed, candidate_lengths
from amtflow.models.rhythm.shapes import DOTTED_QUARTER
from amtflow.notate.layout.overlaps import without_spurious_overlaps
from amtflow.simulate.music.labelled import Labelled, metrical

Example = tuple[np.ndarray, np.ndarray]

_LENGTH_NOTES = 150  # of a piece; each has twenty rows of features, one for each length that it might have


def hand_example(piece: Labelled) -> Example | None:
    """The targets are the staff, and 1 for a note that the score does not have."""
    if not piece.labels["staff"].any():
        return None
    order, features = hand_features(piece.notes, Onsets.of(piece.notes))
    labels = piece.labels[order]
    targets = np.c_[
        np.where(labels["written"], labels["staff"], -1), np.where(labels["trusted"], ~labels["written"], -1)
    ]
    return features.astype(np.float16), targets.astype(np.float32)


def length_example(piece: Labelled) -> Example | None:
    """The targets are 1 for the right candidate, 0 for wrong ones and -1 where there is none."""
    piece = piece[np.flatnonzero(piece.labels["written"])[:_LENGTH_NOTES]]
    notes, labels = without_spurious_overlaps(piece.notes), piece.labels
    _, beat, bar, _ = metrical(labels)
    start, in_bar, length = (np.rint(labels[name]).astype(int) for name in ("start", "in_bar", "length"))
    played, pedalled = (each.duration / labels["tick_s"] for each in (notes, notes.sustained()))
    lengths, features = candidate_lengths(
        Placed(
            start,
            notes.pitch,
            labels["staff"],
            played,
            pedalled,
            in_bar,
            bar,
            beat,
            beat == DOTTED_QUARTER,
            labels["tick_s"],
        )
    )
    targets = np.where(lengths > 0, lengths == length[:, None], -1)
    known = labels["trusted"] & (targets.max(axis=1) == 1)
    return (features[known].astype(np.float16), targets[known].astype(np.float32)) if known.any() else None
