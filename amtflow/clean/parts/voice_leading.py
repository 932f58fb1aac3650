"""Which of several lines plays each note: a beam search through the notes, with a linear cost for the voice leading.

A note goes to one line, to two neighbouring lines in unison, to an accompaniment, or to nobody.
`python -m tests.benchmarks.parts DATA --fit` fits the weights on rendered ensembles, as a structured perceptron.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from amtflow.core.instrument import Instrument
from amtflow.core.notes import Notes

WEIGHTS = {
    # For each line that takes a note:
    "off_centre": 0.73,  # the square of the octaves from the middle of its range
    "misplaced": 2.35,  # by how many the notes that sound above and below exceed the lines there
    "not_highest": 1.17,  # the top line lies under another note
    "interval": 2.5,  # from its last note, in octaves
    "leap": 0.26,  # of over a whole tone
    "wide_leap": 3.78,  # of over an octave
    "overlap": 1.7,  # the share of its last note that this one cuts off
    "overlap_s": 0.62,
    "unison_left": -1.14,  # that overlap, if another line holds the note on
    "crossing": 0.99,  # the octaves by which other lines sound on its wrong side
    # For each silence of a line while others play. Both lie above the fit, which costs nothing and finds more unisons:
    "short_rest": 2.0,
    "long_rest": 2.0,
    # For each note:
    "unison": -0.35,
    "unison_alone": 1.35,  # nothing else sounds
    "dropped": 3.09,
    "dropped_odds": 1.99,  # the log-odds that it was played
    "dropped_length": 0.58,  # the log of its seconds
    "accompanying": 1.16,
    "accompanying_top": 1.69,  # nothing sounds above it
    "accompanying_alone": 0.74,  # no other note starts with it
    "accompanying_length": 0.9,
}

_BEAM = 32
TOGETHER_S = 0.06  # notes that start this close are a chord, and cannot follow each other in a line
_INTO_NOTE_S = 0.1  # where in a note it is asked what else sounds
_RESTS_S = np.array([0.25, 1.5])  # a short and a long rest cost no more after these times
_LINKED_S, _LONGEST_OVERLAP_S = 2.0, 0.4  # a longer rest halves what an interval costs; a longer overlap costs no more
_RANGE_MARGIN = 2  # semitones
_MIDDLE, _WIDEST = 0.5, 40  # an instrument plays around this share of the lowest so many semitones of its range
_ORDER_SEMITONES = 6  # a later part is taken to lie lower, unless its middle is higher by this much for each place
_MOST_LOG_ODDS = 5.0


class Choices(NamedTuple):
    """What may become of a note. The first choice gives it to nobody."""

    lines: np.ndarray  # (choices, lines), true for those that play it
    accompanying: np.ndarray  # (choices,)


class VoiceLeading:
    """The features of one piece, in the order of WEIGHTS."""

    def __init__(self, notes: Notes, lines: Sequence[Instrument], *, accompanied: bool) -> None:
        self.notes = notes
        # A last row stands for a note long before the first.
        self._pitch = np.r_[notes.pitch, 0]
        self._onset, self._offset = np.r_[notes.onset, -99], np.r_[notes.offset, -98]
        self._busy_start, self._busy_end = _busy_clock(notes)
        lowest, highest = np.array([(line.lowest, line.highest) for line in lines]).T
        middle = lowest + _MIDDLE * np.minimum(highest - lowest, _WIDEST)
        rank = np.argsort(np.argsort(_ORDER_SEMITONES * np.arange(len(lines)) - middle, kind="stable"))
        self._side = np.sign(rank[:, None] - rank)  # 1 where the column's line should lie above the row's
        alone, nobody = rank == np.arange(len(lines))[:, None], np.zeros((1 + accompanied, len(lines)), bool)
        played = np.concatenate([nobody, alone, alone[:-1] | alone[1:]])
        self.choices = Choices(played, (np.arange(len(played)) == 1) & accompanied)
        pitch = notes.pitch[:, None]
        outside = (pitch < lowest - _RANGE_MARGIN) | (pitch > highest + _RANGE_MARGIN)
        self._possible = ~(outside @ played.T)  # (notes, choices)

        above, below, with_it = _company(notes)
        misplaced = np.maximum(above[:, None] - rank, 0) + np.maximum(below[:, None] - rank.max() + rank, 0)
        covered = (above[:, None] > 0) & (rank == 0)
        self._of_place = np.stack([((pitch - middle) / 12) ** 2, misplaced * (not accompanied), covered])
        belief = notes.confidence.clip(1e-6, 1 - 1e-6)
        odds = np.log(belief / (1 - belief)).clip(-_MOST_LOG_ODDS, _MOST_LOG_ODDS)
        one, length = np.ones(len(notes)), np.log(notes.duration + 0.05)
        self._of_note = np.c_[one, above + below == 0, one, odds, length, one, above == 0, with_it == 0, length]
        kinds = [played.sum(axis=1) == 2, np.arange(len(played)) == 0, self.choices.accompanying]
        self._applies = np.repeat(kinds, [2, 3, 4], axis=0).T  # (choices, the features of `_of_note`)

    def search(self, weights: np.ndarray, penalty: np.ndarray | float = 0) -> tuple[np.ndarray, np.ndarray]:
        """Return the cheapest choice for each note, and their summed features. `penalty` is by note and choice."""
        played, extra = self.choices.lines, np.where(self._possible, penalty, np.inf)
        last = np.full((1, played.shape[1]), -1)  # each line's latest note, for each path of the beam
        spent, features, trail = np.zeros(1), np.zeros((1, len(weights))), []
        for index, onset in enumerate(self.notes.onset):
            following = np.where(played, index, last[:, None])  # (beam, choices, lines)
            own = self._applies * self._of_note[index]
            terms = (
                played @ self._of_lines(index, last),
                self._of_rests(index, following),
                own[None].repeat(len(last), 0),
            )
            added = np.concatenate(terms, axis=2)
            busy = (onset - self._onset[last] < TOGETHER_S) @ played.T
            cost = np.where(busy, np.inf, spent[:, None] + added @ weights + extra[index]).ravel()
            order = np.argsort(cost, kind="stable")[: min(np.isfinite(cost).sum(), 2 * _BEAM)]
            states = following.reshape(len(cost), -1)[order]
            distinct = np.sort(np.unique(states.view(f"V{states[0].nbytes}"), return_index=True)[1])[:_BEAM]
            parent, choice = np.divmod(order[distinct], len(played))
            last, spent, features = states[distinct], cost[order[distinct]], features[parent] + added[parent, choice]
            trail.append((parent, choice))
        chosen, row = np.zeros(len(trail), int), 0
        for index in reversed(range(len(trail))):
            row, chosen[index] = (column[row] for column in trail[index])
        return chosen, features[0]

    def _of_lines(self, index: int, last: np.ndarray) -> np.ndarray:
        """Return (beam, lines, features) for a line that takes the note after its `last`."""
        now, end, steps = self._onset[index], self._offset[last], self._pitch[index] - self._pitch[last]
        interval, linked = np.abs(steps) * (last >= 0), 1 / (1 + np.maximum(now - end, 0) / _LINKED_S)
        cut_s = np.maximum(end - now, 0)
        cut, shared = np.minimum(cut_s / _LONGEST_OVERLAP_S, 1), (last[:, :, None] == last[:, None]).sum(axis=2) > 1
        crossing = np.maximum(self._side * steps[:, None], 0) * (end > now + _INTO_NOTE_S)[:, None]
        features = [
            *np.broadcast_to(self._of_place[:, index, None], (len(self._of_place), *last.shape)),
            *(linked * term for term in (np.minimum(interval / 12, 2), interval > 2, interval > 12)),
            *(cut_s / (end - self._onset[last]), cut, cut * shared, crossing.sum(axis=2) / 12),
        ]
        return np.stack(features, axis=2)

    def _of_rests(self, index: int, following: np.ndarray) -> np.ndarray:
        """Return what the silent lines add up to the next note. Rests are paid as they pass, so that paths compare."""
        ended = self._busy_end[following][..., None]
        before, after = ((start - ended).clip(0, _RESTS_S) for start in self._busy_start[index : index + 2])
        return (after - before).sum(axis=2) / _RESTS_S


def _company(notes: Notes) -> np.ndarray:
    """Count for each note the others that sound above it and below it, and those that start with it."""
    counts = np.zeros((3, len(notes)))
    moment = notes.onset + np.minimum(_INTO_NOTE_S, notes.duration / 2)
    firsts = np.searchsorted(np.maximum.accumulate(notes.offset), moment)
    for index, (first, end) in enumerate(zip(firsts, np.searchsorted(notes.onset, moment), strict=True)):
        steps = notes.pitch[first:end][notes.offset[first:end] > moment[index]] - notes.pitch[index]
        counts[:2, index] = (steps > 0).sum(), (steps < 0).sum()
    counts[2] = np.diff(np.searchsorted(notes.onset, np.add.outer([-TOGETHER_S, TOGETHER_S], notes.onset)), axis=0) - 1
    return counts


def _busy_clock(notes: Notes) -> tuple[np.ndarray, np.ndarray]:
    """Return the onsets and then the end, and the offsets and then 0, on a clock that stops while nobody plays."""
    silences = np.maximum(notes.onset - np.r_[0, np.maximum.accumulate(notes.offset)[:-1]], 0)
    start = notes.onset - np.cumsum(silences)
    end = start + notes.duration
    return np.r_[start, end.max()], np.r_[end, 0]
