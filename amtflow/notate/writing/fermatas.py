"""Putting each fermata on the note or rest that every staff has there."""

from bisect import bisect_right
from dataclasses import replace
from fractions import Fraction

from amtflow.core.rhythm.ticks import QUARTER
from amtflow.core.score import Staff, Voice
from amtflow.notate.writing.frames import Frame


def with_fermatas(bars: list[Staff], frames: list[Frame], fermatas: list[tuple[int, int]]) -> list[Staff]:
    """Each of `fermatas` is the first and last tick of a hold. Its sign stands in the bar in which it ends."""
    bars, ends = list(bars), [frame.end for frame in frames]
    for ticks in fermatas:
        if (index := bisect_right(ends, ticks[1] - 1)) < len(bars):
            low, high = (Fraction(tick - frames[index].start, QUARTER) for tick in ticks)
            voices = bars[index].voices
            bars[index] = replace(
                bars[index], voices=tuple(_held(each, low, high, len(voices) == 1) for each in voices)
            )
    return bars


def _held(voice: Voice, low: Fraction, high: Fraction, alone: bool) -> Voice:
    """The sign goes on the last note of the hold, or in a voice that is alone on its staff, on the last rest."""
    within = [chord for chord in voice.chords if chord.start < high and chord.start + chord.length > low]
    last = ([chord for chord in within if chord.heads] or within * alone)[-1:]
    return replace(voice, chords=tuple(replace(each, fermata=True) if each in last else each for each in voice.chords))
