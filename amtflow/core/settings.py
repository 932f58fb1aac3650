"""Annotations that give a setting its valid range. The configuration is checked against them before any work."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated


@dataclass(frozen=True)
class Range:
    """The numbers from `low` to `high`. Both are included, unless `above` leaves out `low`."""

    low: float = -math.inf
    high: float = math.inf
    above: bool = False

    def __contains__(self, number: float) -> bool:
        return (number > self.low if self.above else number >= self.low) and number <= self.high

    def __str__(self) -> str:
        low = f"above {self.low:g}" if self.above else f"at least {self.low:g}"
        return low if self.high == math.inf else f"{low} and at most {self.high:g}"


Share = Annotated[float, Range(0, 1)]
Positive = Annotated[float, Range(0, above=True)]
NonNegative = Annotated[float, Range(0)]
Count = Annotated[int, Range(1)]
Seed = Annotated[int, Range(0, 2**32 - 1)]
MidiPitch = Annotated[int, Range(0, 127)]
SampleRate = Annotated[int, Range(1000, 192000)]

# The variant gets the absolute path of a file that exists. Its bytes, and not its name, are in the cache key.
File = Path
