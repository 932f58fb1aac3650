"""A long pause may end one piece and start another."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.rhythm.onsets import Onsets
from amtflow.models.rhythm.stored import RhythmModel
from amtflow.notate.beats.barring import Barred, read_bars
from amtflow.notate.hints import Hints

_FEWEST_ONSETS = 16  # of a piece
_SURE_ONSETS = 48  # with fewer, a metre of its own is as likely a misreading
_SAME_TEMPO = 0.04  # in log2 of the ratio; two pieces are seldom as near, and a player who counts rests is


def read_pieces(notes: Notes, onsets: Onsets, model: RhythmModel, hints: Hints) -> list[tuple[Notes, Barred]]:
    """Read what lies between the pauses apart, and join again what goes on in the same tempo and metre."""

    def read(first: int, end: int) -> tuple[Notes, Barred]:
        part = notes[first:end]
        return part, read_bars(part, Onsets.of(part), model, replace(hints, pickup=None) if first else hints)

    edges = [0, *_after_pauses(notes, onsets, hints), len(notes)]
    parts = {span: read(*span) for span in pairwise(edges)}
    kept = [end for ((_, end), (_, a)), (_, (_, b)) in pairwise(parts.items()) if not _goes_on(a, b)]
    return [parts.get(span) or read(*span) for span in pairwise([0, *kept, len(notes)])]


def _after_pauses(notes: Notes, onsets: Onsets, hints: Hints) -> list[int]:
    """Return the rows of the notes that may start a piece. A given tempo, or given beats, allow none."""
    if hints.tempo or hints.beats or hints.pause_s is None:
        return []
    ends = np.maximum.accumulate(onsets.greatest(notes.sustained().offset))
    starts = [0]
    for onset in (np.flatnonzero(onsets.seconds[1:] - ends[:-1] >= hints.pause_s) + 1).tolist():
        if starts[-1] + _FEWEST_ONSETS <= onset <= len(onsets) - _FEWEST_ONSETS:
            starts.append(onset)
    return onsets.first[starts[1:]].tolist()


def _goes_on(before: Barred, after: Barred) -> bool:
    log2_ratio = np.log2(np.median(before.tick_s) / np.median(after.tick_s))
    if min(len(before.onset), len(after.onset)) < _SURE_ONSETS:
        return bool(abs(log2_ratio - np.rint(log2_ratio)) < _SAME_TEMPO)
    return bool(abs(log2_ratio) < _SAME_TEMPO and before.metres[-1][1] == after.metres[0][1])
