"""Least squares in the PCA space proposes notes, and the learned scorer weighs, times and ends them."""

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.pitch import LOWEST_KEY
from amtflow.core.signals.pitch_spectrogram import PitchSpectrogram
from amtflow.dsp.templates import Templates
from amtflow.models.notes.endings import pedal_presses
from amtflow.models.scorer.onsets import SCREEN_FLOOR, screen_onsets, verify_onsets
from amtflow.models.scorer.pedal import pedal_belief
from amtflow.models.scorer.releases import release_ages
from amtflow.models.scorer.scene import scenes
from amtflow.models.scorer.stored import NoteScorer

_KEPT_BELIEF = 0.03  # less likely candidates are not worth ending or storing


def scored_candidates(
    frames: PitchSpectrogram,
    templates: Templates,
    scorer: NoteScorer,
    *,
    pca_variance: float,
    iterations: int,
    floor: float | None,
) -> Notes:
    floor = SCREEN_FLOOR if floor is None else floor
    rows, pedals = [], []
    for scene, origin, own in scenes(frames, templates, pca_variance=pca_variance, iterations=iterations):
        onsets = verify_onsets(scene, screen_onsets(scene, scorer.screen, scorer.refine, floor), scorer.verify)
        onsets = onsets[onsets.belief > max(_KEPT_BELIEF, floor)]
        pedal = pedal_belief(scene, onsets, scorer.pedal)
        start = origin + onsets.time.astype(float)
        end = start + release_ages(scene, onsets, pedal, scorer.release)
        # Both sides of a seam see the same peaks, so rounding to whole frames gives each note to exactly one.
        mine = (origin + onsets.frame >= own.start) & (origin + onsets.frame < own.stop)
        rows.append(np.column_stack([start, end, onsets.key, onsets.velocity, onsets.belief])[mine])
        pedals.append(pedal[own.start - origin : own.stop - origin])

    def seconds(frame: np.ndarray) -> np.ndarray:
        return np.clip(frame * frames.hop_s - scorer.lag_s, 0, frames.duration_s)

    start, end, key, velocity, belief = np.concatenate(rows).T
    return Notes.of(
        seconds(start),
        seconds(end),
        key + LOWEST_KEY,
        velocity=velocity,
        cents=frames.tuning_cents,
        confidence=belief,
        pedal=seconds(pedal_presses(np.concatenate(pedals))),
    )
