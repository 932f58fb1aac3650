"""Running the song's networks, and what they give."""

from dataclasses import dataclass

import numpy as np

from amtflow.core.pitch import LOWEST_KEY
from amtflow.core.signals.evidence import NoteCandidates
from amtflow.core.signals.pitch_spectrogram import BINS_PER_KEY, STEPS_PER_DB, PitchSpectrogram
from amtflow.models.song.inputs import (
    HOPS,
    key_beliefs,
    path_features,
    pitch_planes,
    reference_level,
    rhythm_features,
    sung_pitch,
)
from amtflow.models.song.stored import BEAT, DOWNBEAT, HELD, MEANT, ONSET, SUNG, SongNetworks

_BLOCK = 1500  # steps that are computed at once
_HARMONICS = np.array([0, 12, 19, 24])  # semitones above the voice, at which its level is read


@dataclass(frozen=True, eq=False)
class SongCues(NoteCandidates):
    """`notes` are all that may have been played or sung. The arrays have a row for each step.

    `pitch` is what is sung, and `meant` each key's share of the belief about its note; both are on the band's tuning.
    `onset`, `held`, `beat` and `downbeat` are beliefs from 0 to 1.
    """

    tuning_cents: float
    pitch: np.ndarray
    meant: np.ndarray
    level_db: np.ndarray
    onset: np.ndarray
    held: np.ndarray
    beat: np.ndarray
    downbeat: np.ndarray


def hear_song(frames: PitchSpectrogram, networks: SongNetworks, candidates: NoteCandidates) -> SongCues:
    level = reference_level(frames)
    rhythm, reach = rhythm_features(frames, level), networks.pitch.reach
    blocks = []
    for start in range(0, len(level), _BLOCK):
        steps = np.arange(max(0, start - reach), min(start + _BLOCK + reach, len(level)))
        keys, silence, hidden = networks.pitch(pitch_planes(frames, level, steps))
        shares, voiced = key_beliefs(keys, silence)
        kept = slice(start - steps[0], start - steps[0] + _BLOCK)
        blocks.append((shares[:, kept], voiced[:, kept], np.einsum("csk,sk->cs", hidden, shares[SUNG])[:, kept]))
    shares, voiced, along = (np.concatenate(part, axis=1) for part in zip(*blocks, strict=True))
    boundaries = networks.boundaries(np.hstack([along.T, path_features(shares, voiced, rhythm)]))
    beats, pitch = networks.beats(rhythm), sung_pitch(shares[SUNG])
    bins = np.rint(BINS_PER_KEY * (pitch[:, None] + _HARMONICS - LOWEST_KEY)).astype(int)
    return SongCues(
        frames.sample_rate,
        frames.hop * HOPS,
        frames.duration_s,
        candidates.notes,
        frames.tuning_cents,
        pitch.astype(np.float32),
        shares[MEANT].astype(np.float16),
        np.take_along_axis(frames.fine[::HOPS], bins, axis=1).max(axis=1) / STEPS_PER_DB,
        *boundaries.T[[ONSET, HELD]],
        *beats.T[[BEAT, DOWNBEAT]],
    )
