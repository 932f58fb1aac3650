"""Gathering the notes of a staff into chords, and the chords into at most two voices."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import combinations, groupby, pairwise
from math import gcd

import numpy as np

from amtflow.core.rhythm.ticks import EIGHTH, SIXTEENTH
from amtflow.notate.grid.timeline import Timeline
from amtflow.notate.grid.tuplets import Division

_SECOND_STEM_COST = 1.5  # in log probability: notes that start together share a stem unless this is outweighed
_UNLISTED = -7.0  # the log probability of a length that is not among a note's candidates
_MOST_LENGTHS = 6  # that are tried for one chord, which keeps a cluster cheap


@dataclass(eq=False)
class Stem:
    """Notes that start and end together, from low to high. `notes` and `graces` are rows of the piece's notes."""

    start: int
    end: int
    notes: list[int]
    graces: list[int] = field(default_factory=list)


def gather(
    rows: np.ndarray, start: np.ndarray, pitch: np.ndarray, lengths: np.ndarray, log_probs: np.ndarray
) -> list[Stem]:
    """Return one or two stems for each start. `lengths` and their log probabilities have a row for each of `rows`."""
    favourite = lengths[np.arange(len(rows)), log_probs.argmax(axis=1)].tolist()
    stems = []
    for tick, group in groupby(np.lexsort((pitch[rows], start[rows])).tolist(), key=start[rows].tolist().__getitem__):
        members = list(group)
        chosen = [favourite[member] for member in members]
        if len(options := sorted(set(chosen))[:_MOST_LENGTHS]) > 1:
            table = np.array(
                [np.where(lengths[members] == n, log_probs[members], _UNLISTED).max(axis=1) for n in options]
            )
            chosen = [options[index] for index in _share_stems(table)]
        for length, same in groupby(zip(chosen, rows[members].tolist(), strict=True), key=lambda pair: pair[0]):
            stems.append(Stem(tick, tick + length, [row for _, row in same]))
    return stems


def _share_stems(table: np.ndarray) -> list[int]:
    """From scores by [length, note from the lowest], choose one length for all, or a lower and an upper one."""
    below = np.cumsum(table, axis=1)
    best, count = (below[:, -1].max(), [int(below[:, -1].argmax())] * table.shape[1]), table.shape[1]
    for pair in combinations(range(len(table)), 2):
        for low, high in (pair, pair[::-1]):
            totals = (below[low] + below[high, -1] - below[high])[:-1] - _SECOND_STEM_COST
            split = int(totals.argmax()) + 1
            best = max(best, (totals.max(), [low] * split + [high] * (count - split)))
    return best[1]


def into_voices(stems: list[Stem], pitch: list[int], *, single: bool) -> list[list[Stem]]:
    """Return the upper voice, which also holds whatever sounds alone, and the lower. Stems may be cut or joined."""
    voices: list[list[Stem]] = [[], []]
    lines: list[list[Stem]] = [[], []]

    def height(stem: Stem) -> float:
        return (pitch[stem.notes[0]] + pitch[stem.notes[-1]]) / 2

    def close_passage() -> None:
        filled = sorted((line for line in lines if line), key=lambda line: -sum(map(height, line)) / len(line))
        for voice, line in zip(voices, filled, strict=False):
            voice += line
        lines[:] = [[], []]

    for tick, group in groupby(stems, key=lambda stem: stem.start):
        new = list(group)
        struck = {pitch[note] for stem in new for note in stem.notes}
        for line in lines:
            if line and (single or any(pitch[note] in struck for note in line[-1].notes)):
                line[-1].end = min(line[-1].end, tick)
        held = [line for line in lines if line and line[-1].end > tick]
        if len(held) == 1 and all(lines):
            # Voices do not cross: if the free one would have to, the held note gives way.
            kept, free = held[0], lines[held[0] is lines[0]]
            if (height(new[0]) - height(kept[-1])) * (height(free[-1]) - height(kept[-1])) < 0:
                kept[-1].end, held = tick, []
        if not held:
            close_passage()
        if len(new) == 2 and (single or held):
            new = [Stem(tick, min(stem.end for stem in new), new[0].notes + new[1].notes)]
        if len(held) == 2:
            nearer = min(held, key=lambda line: abs(height(line[-1]) - height(new[0])))
            nearer[-1].end = tick
        for line, stem in zip([line for line in lines if not line or line[-1].end <= tick], new, strict=False):
            line.append(stem)
    close_passage()
    return voices


def end_in_divisions(voice: list[Stem], divisions: list[Division]) -> set[Stem]:
    """Where the voice takes part in a tuplet, move the ends within that to its next places. Return those stems."""
    starts, ends, moved = [stem.start for stem in voice], [stem.end for stem in voice], set()
    for division in divisions:
        first, ticks = max(bisect_right(starts, division.start) - 1, 0), division.ticks
        last = bisect_left(starts, division.end)
        struck = starts[first:last]
        if division.fits(struck) or division.fits([*struck, *ends[first:last]]):
            for stem in voice[first:last]:
                if division.start < stem.end < division.end and stem not in moved:
                    stem.end = ticks[bisect_left(ticks, stem.end)]
                    moved.add(stem)
    return moved


def tidy_ends(voice: list[Stem], timeline: Timeline, shortest: int, *, keep: set[Stem]) -> None:
    """Start rests only on the division that the voice has in their beat, so that they add no triplet or tiny value."""
    beats = timeline.beats.tolist()
    division: dict[int, int] = defaultdict(int)
    for stem, beat in zip(voice, timeline.beat_of(np.array([stem.start for stem in voice])).tolist(), strict=True):
        division[beat] = gcd(division[beat], stem.start - beats[beat])
    for stem, following in pairwise([*voice, Stem(beats[-1], beats[-1], [])]):
        if stem.end < following.start and stem not in keep:
            beat = bisect_left(beats, stem.end) - 1
            span = beats[beat + 1] - beats[beat]
            unit = gcd(division[beat], span)
            if unit % 3 == 0:
                finest = max(shortest, EIGHTH if stem.end - stem.start > span else SIXTEENTH)
                unit = gcd(unit, finest) if unit % finest == 0 or finest <= SIXTEENTH else unit
            stem.end += (beats[beat] - stem.end) % unit
        stem.end = min(stem.end, following.start)


def fill_short_rests(voice: list[Stem], timeline: Timeline) -> None:
    """Let each note last to the end of its beat, and on to a note that comes within the next half beat."""
    beats = timeline.beats.tolist()
    for stem, following in pairwise([*voice, Stem(beats[-1], beats[-1], [])]):
        beat = min(bisect_left(beats, stem.end), len(beats) - 1)
        soon = following.start - beats[beat] < (beats[beat] - beats[beat - 1]) / 2
        stem.end = following.start if soon else beats[beat]
