"""The symbols of a score as any program may have written them, whether or not its bars add up.

Times and lengths are in quarter notes, and staves count from 0 at the top.
"""

from fractions import Fraction
from typing import Literal, NamedTuple


class Head(NamedTuple):
    pitch: int
    letter: str


class Symbol(NamedTuple):
    """A chord is any notes on one stem, even one; each link of a tie is a chord of its own.

    Bar lines, keys and times belong to the whole system, and lie on staff 0.
    `sign` is a chord's stem direction, or what a clef, key or time shows: `G2`, `-3`, `6/8`.
    """

    time: Fraction
    kind: Literal["barline", "clef", "key", "time", "rest", "chord"]
    staff: int = 0
    sign: str = ""
    length: Fraction = Fraction(0)
    heads: tuple[Head, ...] = ()
