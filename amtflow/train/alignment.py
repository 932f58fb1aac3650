"""Putting a score, at any tempo, in time with the notes that were heard in a performance of it."""

from dataclasses import dataclass

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.training.priors import chord_numbers, chord_roll

_SURE = 0.5
_SKIP_COST = 0.05  # of leaving out a chord on either side, where an equal pair gains 1
_NEAR_S = 0.12  # how far from its chord a written note may be played
_NEIGHBOURHOOD_S, _WELL_MATCHED = 1.5, 0.6


@dataclass(frozen=True)
class Alignment:
    notes: Notes  # the score's pitches, played as they were heard; `confidence` is 1 where a note's passage fits
    agreement: float  # the F1 of the heard notes against the part of the score that they span


def align(score: Notes, candidates: Notes) -> Alignment:
    """Pair the chords of both sides in order, and then each written note with a candidate near its chord."""
    sure = candidates[candidates.confidence > _SURE]
    (written_s, written), (played_s, played) = _chords(score), _chords(sure)
    pairs = _paired_chords(written, played)
    if len(pairs) < 2:
        return Alignment(Notes.of(), 0.0)
    anchors = written_s[pairs[:, 0]], played_s[pairs[:, 1]]
    score = score[(score.onset >= anchors[0][0]) & (score.onset <= anchors[0][-1] + _NEAR_S)]
    onset, offset = (_mapped(times, *anchors) for times in (score.onset, score.offset))
    partner = _partners(score.pitch, onset, candidates)
    found = partner >= 0
    velocity = np.full(len(score), np.median(sure.velocity))
    for column, heard in ((onset, candidates.onset), (offset, candidates.offset), (velocity, candidates.velocity)):
        column[found] = heard[partner[found]]
    agreed = found & (candidates.confidence[partner] > _SURE)
    first, last = (np.searchsorted(np.sort(onset), onset + side * _NEIGHBOURHOOD_S) for side in (-1, 1))
    agreed_before = np.r_[0, np.cumsum(agreed[np.argsort(onset)])]
    heard_there = np.diff(np.searchsorted(sure.onset, onset[:, None] + [-_NEIGHBOURHOOD_S, _NEIGHBOURHOOD_S]))[:, 0]
    fitting = 2 * (agreed_before[last] - agreed_before[first]) > _WELL_MATCHED * (last - first + heard_there)
    notes = score.changed(onset=onset, offset=offset, velocity=velocity, pedal=candidates.pedal, confidence=fitting)
    return Alignment(notes, 2 * agreed.sum() / (len(score) + len(sure)))


def _chords(notes: Notes) -> tuple[np.ndarray, np.ndarray]:
    """Return when each chord begins, and its keys as a row of unit length."""
    chord = chord_numbers(notes.onset)
    roll = chord_roll(chord, notes.pitch)
    return notes.onset[np.diff(chord, prepend=-1) > 0], roll / np.linalg.norm(roll, axis=1, keepdims=True)


def _paired_chords(written: np.ndarray, played: np.ndarray) -> np.ndarray:
    """Return the rising (written, played) pairs of the greatest likeness. The score may go on beyond both ends."""
    paired, from_above = (np.zeros((len(written), len(played) // 8 + 1), np.uint8) for _ in range(2))
    ramp = _SKIP_COST * np.arange(len(played) + 1)
    best, ends = -ramp, []
    for row, chord in enumerate(written):
        likeness = played @ chord
        pairing, skipping = np.r_[-np.inf, np.where(likeness > 0, best[:-1] + likeness, -np.inf)], best - _SKIP_COST
        skipping[0] = 0
        reached = np.maximum(pairing, skipping) + ramp
        running = np.maximum.accumulate(reached)
        here = reached >= running
        paired[row], from_above[row] = np.packbits(here & (pairing > skipping)), np.packbits(here)
        best = running - ramp
        ends.append(best[-1])
    row, column, pairs = int(np.argmax(ends)) if ends else -1, len(played), []
    while row >= 0 and column > 0:
        pair, above = (bool(bits[row, column // 8] >> (7 - column % 8) & 1) for bits in (paired, from_above))
        if pair:
            pairs.append((row, column - 1))
        row, column = row - above, column - (pair or not above)
    return np.array(pairs[::-1], int).reshape(-1, 2)


def _mapped(times: np.ndarray, written_s: np.ndarray, played_s: np.ndarray) -> np.ndarray:
    """Go straight from each pair of chords to the next, and on at the mean tempo after the last."""
    pace = np.ptp(played_s) / np.ptp(written_s)
    return np.interp(times, written_s, played_s) + pace * np.maximum(times - written_s[-1], 0)


def _partners(pitches: np.ndarray, onsets: np.ndarray, candidates: Notes) -> np.ndarray:
    """Return each note's likeliest candidate on its key and near its time, or -1. None is used twice."""
    partner, free = np.full(len(onsets), -1), np.ones(len(candidates), bool)
    spans = np.searchsorted(candidates.onset, onsets[:, None] + [-_NEAR_S, _NEAR_S])
    for index, (span, pitch, onset) in enumerate(zip(spans, pitches, onsets, strict=True)):
        near = np.arange(*span)
        near = near[free[near] & (candidates.pitch[near] == pitch)]
        if len(near):
            partner[index] = near[np.argmax(candidates.confidence[near] - 3 * np.abs(candidates.onset[near] - onset))]
            free[partner[index]] = False
    return partner
