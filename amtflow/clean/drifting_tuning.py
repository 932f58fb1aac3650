"""Name each note in the performer's own key and tuning, which may begin off A = 440 Hz and drift by any amount."""

from amtflow.core.notes import Notes
from amtflow.core.settings import NonNegative, Positive, Share
from amtflow.dsp.intonation import Intonation


def drifting_tuning(
    notes: Notes, *, drift_cents: Positive, scatter_cents: Positive, key_weight: Share = 0, scoop_s: NonNegative = 0
) -> Notes:
    return Intonation(drift_cents, scatter_cents, key_weight, scoop_s).as_meant(notes)
