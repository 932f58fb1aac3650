"""The pitch of one voice or instrument, and where its notes begin and are held, from two small networks."""

import numpy as np

from amtflow.core.boundary_features import boundary_features
from amtflow.core.dilated_network import MelodyNetworks
from amtflow.core.monophonic import DualSpectrogram, NoteCues
from amtflow.core.pitch_candidates import MARGIN, excerpt, follow_pitch, relative_level
from amtflow.core.settings import NonNegative

_CHUNK = 2000


def note_cues(spectra: DualSpectrogram, networks: MelodyNetworks, *, jump_cost: NonNegative) -> NoteCues:
    pitch, voiced = follow_pitch(spectra, networks.pitch, jump_cost=jump_cost)
    level, reach = relative_level(spectra), networks.boundaries.reach + MARGIN
    cues = []
    for start in range(0, len(pitch), _CHUNK):
        first, last = max(0, start - reach), min(start + _CHUNK + reach, len(pitch))
        features = boundary_features(excerpt(spectra, level, first, last), pitch[first:last], voiced[first:last])
        cues.append(networks.boundaries(features)[start - first :][:_CHUNK])
    onset, held = np.concatenate(cues).T
    return NoteCues(spectra.sample_rate, spectra.hop, spectra.duration_s, pitch, voiced, spectra.rms, onset, held)
