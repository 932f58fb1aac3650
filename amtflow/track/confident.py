"""Keep the candidates whose confidence reaches a threshold, as they are."""

from amtflow.core.evidence import NoteCandidates
from amtflow.core.notes import Notes
from amtflow.core.settings import Share


def confident(evidence: NoteCandidates, *, threshold: Share) -> Notes:
    return evidence.notes[evidence.notes.confidence >= threshold]
