"""What the analyze step gives. A variant's annotations name the subclass that it gives or needs."""

from dataclasses import dataclass

from amtflow.core.value import Value


@dataclass(frozen=True, eq=False)
class Framed(Value):
    """Arrays whose row i is centred on sample `i * hop` of a recording that lasts `duration_s`."""

    sample_rate: int
    hop: int
    duration_s: float

    @property
    def hop_s(self) -> float:
        return self.hop / self.sample_rate


@dataclass(frozen=True, eq=False)
class Frames(Framed):
    """A recording, decoded and transformed."""
