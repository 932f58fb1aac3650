"""What is kept beside a result, so that its score can be made again."""

from dataclasses import dataclass

from amtflow.core.notes import Notes
from amtflow.core.value import Value


@dataclass(frozen=True, eq=False)
class Origin(Value):
    """`notes` hold all that a table or a MIDI file has no place for, such as the beats that were heard."""

    notes: Notes
    content_hash: str  # of the result as it was written
    overrides: tuple[str, ...] = ()  # those that shape a score
    recording: str = ""  # its absolute path, if there was one
