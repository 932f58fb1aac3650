"""The decoder's states: every tick of a bar in each metre, numbered in one row."""

from functools import cache
from typing import NamedTuple

import numpy as np

from amtflow.core.rhythm.ticks import bar_ticks
from amtflow.core.score import Metre
from amtflow.models.rhythm.outputs import HEADS, STEPS, place_classes
from amtflow.models.rhythm.shapes import SHAPES, levels, pulse_ticks


class Places(NamedTuple):
    """Each field has an entry for each place."""

    shape: np.ndarray  # its index among the shapes that are searched
    known: np.ndarray  # and among SHAPES, or their number if the network does not know it
    output: np.ndarray  # its class in the head `place`, or their number
    tick: np.ndarray
    bar: np.ndarray  # in ticks, as are the next two
    pulse: np.ndarray
    level: np.ndarray
    role: np.ndarray
    after: np.ndarray  # the place to which each of STEPS leads


@cache
def places_of(shapes: tuple[Metre, ...]) -> Places:
    parts, first = [], 0
    for index, shape in enumerate(shapes):
        tick, known = np.arange(bar := bar_ticks(shape)), shape in SHAPES
        output = place_classes(shape) if known else HEADS["place"]
        row = (
            index,
            SHAPES.index(shape) if known else len(SHAPES),
            output,
            tick,
            bar,
            pulse_ticks(shape),
            *levels(shape),
        )
        parts.append([*np.broadcast_arrays(*row), first + (tick[:, None] + STEPS) % bar])
        first += bar
    return Places._make(map(np.concatenate, zip(*parts, strict=True)))
