"""A labelled performance as features and right answers for each network. An answer of -1 is unknown."""

import numpy as np

from amtflow.notate.hands import hand_features
from amtflow.notate.lengths import Placed, candidate_lengths
from amtflow.notate.onsets import (
    JOINED,
    NEW,
    ORNAMENT,
    OUTPUTS,
    STRETCHES,
    Onsets,
    duration_class,
    onset_features,
    ratio_class,
)
from amtflow.notate.overlaps import without_spurious_overlaps
from amtflow.train.notation.labels import Labelled
from amtflow.train.notation.variations import metrical

Example = tuple[np.ndarray, np.ndarray]


def onset_example(piece: Labelled) -> Example:
    """The answers are a class for each of `OUTPUTS`, which is fractional for durations."""
    onsets, written = Onsets.of(piece.notes), piece.labels["written"]
    labels = piece.labels[onsets.greatest(np.where(written, np.arange(len(written)), onsets.first[onsets.of_note]))]
    rows = np.flatnonzero(labels["written"])
    kind = np.full(len(labels), ORNAMENT)
    start = labels["start"][rows]
    kind[rows] = np.where(np.r_[True, (start[1:] > start[:-1]) & (start[1:] != np.roll(start, 1)[:-1])], NEW, JOINED)
    new = np.flatnonzero(kind == NEW)
    steps, ratio = np.diff(labels["start"][new]), np.full(len(labels), -1)
    ratio[new[1:-1]] = ratio_class(steps[1:] / np.maximum(steps[:-1], 1e-3))
    stretch = np.full(len(labels), -1.0)
    octaves = np.log2(np.diff(onsets.seconds[new]) / np.maximum(steps, 1) / labels["tick_s"][new[1:]])
    stretch[new[1:]] = np.interp(octaves, STRETCHES, np.arange(len(STRETCHES)))
    level, beat, bar, role = metrical(labels)
    seconds = {"level": level, "beat": beat, "bar": bar}
    answers = {name: duration_class(ticks * labels["tick_s"]) for name, ticks in seconds.items()}
    answers |= {"kind": kind, "ratio": ratio, "stretch": stretch, "role": np.where(kind == NEW, role, -1)}
    answers["level"][kind != NEW] = -1
    table = np.where(labels["trusted"], [answers[name] for name in OUTPUTS], -1).T
    return onset_features(piece.notes, onsets).astype(np.float16), table.astype(np.float32)


def hand_example(piece: Labelled) -> Example:
    """The answers are the staff, and 1 for a note that the score does not have."""
    order, features = hand_features(piece.notes, Onsets.of(piece.notes))
    labels = piece.labels[order]
    answers = np.c_[
        np.where(labels["written"], labels["staff"], -1), np.where(labels["trusted"], ~labels["written"], -1)
    ]
    return features.astype(np.float16), answers.astype(np.float32)


def length_example(piece: Labelled) -> Example:
    """The answers are 1 for the right candidate, 0 for wrong ones and -1 where there is none."""
    piece = piece[piece.labels["written"]]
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
            labels["compound"],
            labels["tick_s"],
        )
    )
    answers = np.where(lengths > 0, lengths == length[:, None], -1)
    known = labels["trusted"] & (answers.max(axis=1) == 1)
    return features[known].astype(np.float16), answers[known].astype(np.float32)


def step_counts(piece: Labelled) -> np.ndarray:
    """Count the written steps by [compound, tick in the beat, ticks to the next onset]."""
    labels = piece.labels[piece.labels["written"] & piece.labels["trusted"]]
    starts, first = np.unique(np.rint(labels["start"]).astype(int), return_index=True)
    labels, counts = labels[first[:-1]], np.zeros((2, 72, 6 * 72))
    steps, phase = np.diff(starts), np.rint(labels["in_bar"]).astype(int) % metrical(labels)[1]
    short = steps < counts.shape[2]
    np.add.at(counts, (labels["compound"][short].astype(int), phase[short], steps[short]), 1)
    return counts
