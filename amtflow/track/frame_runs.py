"""A note for each run of frames that hold a pitch, if the genre makes it likely (Guo and Tang 2012, 4.2 and 4.3)."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.pitch import db_to_velocity
from amtflow.core.settings import NonNegative, Positive, Share
from amtflow.core.signals.evidence import Activations
from amtflow.core.training.priors import FRAME_S, GenrePriors, Priors

_ATTACK_S = 0.1  # how long a strength takes to rise in frames of the paper's length
_LOUDEST_DB = -3.0  # the level given to the recording's strongest note


def frame_runs(
    evidence: Activations,
    priors: Priors,
    *,
    threshold: Share,
    hold_share: Share,
    range_db: Positive,
    max_gap_s: NonNegative,
    restrike_db: Positive,
    release_s: NonNegative,
    genre: str,
    min_probability: Share,
) -> Notes:
    """A note must reach `threshold` of the length of its frame's strengths, and lasts down to `hold_share` of that."""
    strength = evidence.strength.astype(np.float32)
    if not strength.any():
        return Notes.of()
    strength /= strength.max()
    pitches = evidence.lowest_pitch + np.arange(strength.shape[1])
    share = strength / np.maximum(np.linalg.norm(strength, axis=1, keepdims=True), 10 ** (-range_db / 20))
    present = share > threshold
    if min_probability:
        lag = max(1, round(FRAME_S / evidence.hop_s))
        present &= genre_probability(present, pitches, priors.of(genre), lag=lag) >= min_probability
    attack, gap = max(1, round(_ATTACK_S / evidence.hop_s)), round(max_gap_s / evidence.hop_s)
    rows = []
    for column in np.flatnonzero(present.any(axis=0)):
        for first, last in _runs(share[:, column] > threshold * hold_share, gap):
            if not present[first:last, column].any():
                continue
            strikes = first + _strikes(strength[first:last, column], attack, 10 ** (restrike_db / 20))
            for start, end in pairwise([*strikes, last]):
                if present[start:end, column].any():
                    span = np.s_[start:end, column]
                    rows.append((start, end, pitches[column], strength[span].max(), share[span].max()))
    onset, offset, pitch, height, confidence = np.reshape(rows, (-1, 5)).T
    onset, offset = (onset - 0.5) * evidence.hop_s, (offset - 0.5) * evidence.hop_s
    return Notes.of(
        onset,
        np.minimum(np.maximum(offset - release_s, (onset + offset) / 2), evidence.duration_s),
        pitch,
        velocity=db_to_velocity(20 * np.log10(height) + _LOUDEST_DB),
        confidence=confidence,
    )


def genre_probability(present: np.ndarray, pitches: np.ndarray, priors: GenrePriors, *, lag: int) -> np.ndarray:
    """Return the least of the four probabilities of each pitch y in each frame, shaped like `present`.

    With x among the notes present `lag` frames before, they are P(y), P(y | x), Σ P(y | x) P(x) and P(x | y).
    Each is scaled by its greatest value, and the most favourable x counts. After a rest only P(y) is known.
    """
    alone, following = priors.sounding[pitches], priors.next_frame[np.ix_(pitches, pitches)]
    joint = alone[:, None] * following
    posterior = joint / joint.sum(axis=0)
    conditionals = [following / following.max(), posterior / posterior.max()]
    chords, chord_of = np.unique(np.pad(present, ((lag, 0), (0, 0)))[: len(present)], axis=0, return_inverse=True)
    least = np.tile(alone / alone.max(), (len(chords), 1))
    for row, before in zip(least, chords, strict=True):
        if before.any():
            total = joint[before].sum(axis=0)
            row[:] = np.min([row, total / total.max(), *(table[before].max(axis=0) for table in conditionals)], axis=0)
    return least[chord_of]


def _runs(held: np.ndarray, gap: int) -> Iterator[tuple[int, int]]:
    """Yield the first frame of each run and the one after its last, bridging up to `gap` frames."""
    frames = np.flatnonzero(held)
    for run in np.split(frames, np.flatnonzero(np.diff(frames) > gap + 1) + 1):
        yield run[0], run[-1] + 1


def _strikes(course: np.ndarray, attack: int, growth: float) -> np.ndarray:
    """Return where the strength is halfway up each rise by the factor `growth` over the `attack` frames before."""
    padded = np.pad(course, attack)
    highest = np.max([padded[shift : shift + len(course) + attack + 1] for shift in range(attack)], axis=0)
    before, after = highest[: len(course)], highest[attack:-1]
    rising = (after > growth * before) & (course >= (before + after) / 2)
    rising[1:] |= (after > growth * before)[:-1] & (course[1:] >= (before + after)[:-1] / 2)
    strikes = np.flatnonzero(rising)
    return strikes[np.diff(strikes, prepend=-attack - 1) > attack]
