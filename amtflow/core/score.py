"""Music as it is written."""

from dataclasses import dataclass

from amtflow.core.value import Value


@dataclass(frozen=True)
class Score(Value):
    """What the notate step gives."""
