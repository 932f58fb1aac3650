"""The pitch of one voice or instrument, and where its notes begin and are held, from two small networks."""

import numpy as np

from amtflow.core.settings import NonNegative
from amtflow.core.signals.monophonic import DualSpectrogram, NoteCues
from amtflow.models.melody.boundary_features import boundary_features
from amtflow.models.melody.pitch_candidates import MARGIN, Search, excerpt, follow_pitch, relative_level
from amtflow.models.melody.stored import LeadNetworks, MelodyNetworks

_CHUNK = 2000


def note_cues(
    spectra: DualSpectrogram, networks: LeadNetworks | MelodyNetworks, *, jump_cost: NonNegative, struck: bool = True
) -> NoteCues:
    search = Search(among_others=isinstance(networks, LeadNetworks), struck=struck)
    path = follow_pitch(spectra, networks.pitch, search, jump_cost=jump_cost)
    level, reach = relative_level(spectra), networks.boundaries.reach + MARGIN
    cues = []
    for start in range(0, len(level), _CHUNK):
        first, last = max(0, start - reach), min(start + _CHUNK + reach, len(level))
        features = boundary_features(excerpt(spectra, level, first, last), path[:, first:last], search)
        cues.append(networks.boundaries(features)[start - first :][:_CHUNK])
    pitch, voiced, _ = path
    beliefs = np.concatenate(cues).T
    return NoteCues(spectra.sample_rate, spectra.hop, spectra.duration_s, pitch, voiced, spectra.rms, *beliefs)
