"""Keep the candidates whose confidence reaches a threshold, as they are."""

from amtflow.core.notes import Notes
from amtflow.core.settings import Share
from amtflow.core.signals.evidence import NoteCandidates


def confident(evidence: NoteCandidates, *, threshold: Share) -> Notes:
    return evidence.notes[evidence.notes.confidence >= threshold]
