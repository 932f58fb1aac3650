"""Letting one function from audio to notes, such as a researcher's own network, be a variant of estimate.

It follows `analyze=waveform`, and its notes are the candidates for any track variant that takes those.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any

from amtflow.core.audio import Audio
from amtflow.core.notes import Notes
from amtflow.core.signals.evidence import NoteCandidates
from amtflow.core.signals.waveforms import Waveform


def as_estimate(function: Callable[..., Notes]) -> Callable[..., NoteCandidates]:
    @wraps(function)
    def estimate(frames: Waveform, *parts: Any, **settings: Any) -> NoteCandidates:
        notes = function(Audio.of(frames.samples, frames.sample_rate), *parts, **settings)
        if not isinstance(notes, Notes):
            raise TypeError(f"{function.__name__} returned {type(notes).__name__}. Make its result with Notes.of.")
        return NoteCandidates(frames.sample_rate, frames.hop, frames.duration_s, notes)

    return estimate
