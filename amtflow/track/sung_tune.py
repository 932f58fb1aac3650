"""A song's notes: the sung tune, the accompaniment without the voice, and the beats where they are sure."""

from dataclasses import replace
from typing import Annotated

import numpy as np

from amtflow.core.instrument import Instrument
from amtflow.core.notes import Notes
from amtflow.core.settings import NonNegative, Range, Share
from amtflow.models.song.backing import without_voice
from amtflow.models.song.beats import heard_beats
from amtflow.models.song.cues import SongCues
from amtflow.models.song.tune import sung_notes

_VOICE = Instrument("Voice", program=52, clefs=("treble", "treble_8", "bass"), staves=1)
_ACCOMPANIMENT = Instrument("Accompaniment")


def sung_tune(
    cues: SongCues,
    *,
    threshold: Annotated[float, Range(0.01, 1)],
    held_threshold: Share,
    key_weight: NonNegative,
    delay_s: Annotated[float, Range(-0.2, 0.2)],
    accompaniment_threshold: Share,
    beat_threshold: Share,
    accompaniment_part: bool,
) -> Notes:
    """The tune is part 1. The accompaniment is part 2, or without `accompaniment_part` only gives the chords."""
    tune = sung_notes(cues, threshold=threshold, held_threshold=held_threshold, key_weight=key_weight, delay_s=delay_s)
    played = without_voice(cues.notes[cues.notes.confidence > accompaniment_threshold], cues)
    played = played.changed(offset=np.minimum(played.offset, played.next_onset()))
    if accompaniment_part:
        notes = Notes.of_parts([replace(tune, instrument=_VOICE), replace(played, instrument=_ACCOMPANIMENT)])
    else:
        notes = replace(tune, accompaniment=played)
    return replace(notes, beats=heard_beats(cues, threshold=beat_threshold))
