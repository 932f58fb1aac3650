"""Following the place in the bar and the tempo from onset to onset, in all metres at once.

A hypothesis is a metre, a tick in its bar and a tempo. At each onset it either takes a written step, or passes the
onset over as an ornament or as part of a spread chord. It is scored by how usual the step is, how well the step fits
the time that passed, and what the onset network believes. A beam search finds the best paths.
Tempos and their errors are in octaves: log2 of seconds a tick.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from amtflow.core.ticks import QUARTER, SIXTEENTH
from amtflow.notate.beats.bar_evidence import CHOICES, Beliefs, Places, Steps, entry

# Costs and weights are in log probability. Those with no other reason beside them were tuned on the benchmarks.
_BEAM, _PATHS = 320, 10  # hypotheses that live on, and that are handed to the bar network; time grows with each
_TEMPO_CELL = 0.12  # two hypotheses at one place are the same if their tempos are this near
_TEMPO_CELLS = 64  # enough to span every tempo; a power of two, so that a mask wraps them
_SHELTER = 0.7  # the share of a rival's lag behind the best that pruning overlooks
_SLOW = -6.1  # tempos on the two sides of this, 86 quarter notes a minute, are rivals
_TIDY_EVERY = 256  # onsets between clearings of the dead branches

_BEAT_S, _USUAL_BEAT_S = (0.16, 4.0), 0.6  # from a scherzo to a largo, and where listeners prefer to tap
_FIRST_BEATS = np.arange(np.log2(0.2), np.log2(3), 0.3)  # near enough to each other for the first steps to find any
_GUESSED_OCTAVES = np.array([0, -0.15, 0.15])  # a given tempo is easily a tenth off
_USUAL_PULL, _GIVEN_PULL = 0.04, 8.0  # an onset, times the square of the octaves from the usual beat, or a given one
_ANCHOR, _ANCHOR_ONSETS = 2.0, 50  # rubato comes back, so the tempo must not creep to its double
_MEMORY_S, _GREATEST_PULL = 0.45, 0.35  # how quickly the tempo follows the playing
_GREATEST_GAIN = 0.5  # one step, however long, moves the tempo only halfway

_SPREAD, _SPREAD_S, _LEAST_SPREAD = 0.13, 0.02, 0.08  # of a step's time around what the tempo says
_TAILS = 3  # degrees of freedom of that error: players now and then linger
_STRETCH_TRUST = 0.75  # the share of the lingering that the network hears which is taken off a step

# Steady playing is also held to a pulse, which outweighs what the network expects: that is what finds syncopation.
_STEADY_WEIGHT, _STEADY_TAILS = 3.0, 6.0
_JITTER_S = 0.028  # about the pulse
_DRIFT, _FIRST_DRIFT = 0.03, 0.3  # of the pulse, as shares of the time passed: always, and before the tempo is known
_CARRIED = 0.5  # the share of an onset's lateness that is its own, and does not move the pulse
_STEADY_MEMORY_S = 1.5

_USUAL_START, _BEAT_START = 4.0, 1.0  # for a first note on the bar line or the given pickup, and on any beat
_SECTION_COST = 60.0  # for going on in another metre or tempo
_SECTION_LAG = 5.0  # only a hypothesis this near the best may do so, which saves time
_SECTION_ONSETS = 8  # the fewest before it; the new tempo is heard half as many on


class Path(NamedTuple):
    """The onsets that have a place of their own. Ticks are those of the metres' shapes."""

    score: float
    onset: np.ndarray
    metre: np.ndarray  # index of the metre from this onset on
    in_bar: np.ndarray
    ticks: np.ndarray  # since the first bar line
    tick_s: np.ndarray


class _Beam(NamedTuple):
    score: np.ndarray
    place: np.ndarray
    tempo: np.ndarray
    anchor: np.ndarray  # the tempo's mean over the last phrases
    late_s: np.ndarray  # how long after a steady pulse the last onset came
    onset: np.ndarray  # the last that was not passed over
    step: np.ndarray  # which led to that onset
    parent: np.ndarray

    def take(self, rows: np.ndarray) -> "_Beam":
        return _Beam._make(column[rows] for column in self)


class BarPointer:
    """`beat_s` holds the tempo near that many seconds a beat."""

    def __init__(
        self,
        seconds: np.ndarray,
        beliefs: Beliefs,
        places: Places,
        steps: Steps,
        beat_s: float | None,
    ) -> None:
        self.seconds, self.beliefs, self.places, self.steps, self.beat_s = seconds, beliefs, places, steps, beat_s
        self.beat_range = np.log2((beat_s / 2, beat_s * 2) if beat_s else _BEAT_S).tolist()
        self.usual_beat, self.pull = np.log2(beat_s or _USUAL_BEAT_S), _GIVEN_PULL if beat_s else _USUAL_PULL
        self.best_in_cell = np.full(len(places.tick) * 2 * _TEMPO_CELLS, -np.inf)

    def paths(self, first_ticks: Sequence[int] | None) -> list[Path]:
        """Return the best path of each of the leading rivals.

        `first_ticks` says where each metre starts. A path may start whole beats away from there, or it would bend the
        opening's rhythm to reach the bar lines that it prefers.
        """
        beams = [self._start(first_ticks)]
        for onset in range(1, len(self.seconds)):
            beams.append(self._advance(beams[-1], onset))
            if onset % _TIDY_EVERY == 0:
                _drop_dead_branches(beams, 2 * _TIDY_EVERY)
        order = np.argsort(-beams[-1].score, kind="stable")
        rivals = self._rival(beams[-1].place, beams[-1].tempo)[order]
        rows = order[np.sort(np.unique(rivals, return_index=True)[1])[:_PATHS]]
        for onset in reversed(range(len(beams))):
            beams[onset] = beams[onset].take(rows)
            rows = beams[onset].parent
        return [
            self._path(_Beam._make(path))
            for path in zip(*(np.array(c).T for c in zip(*beams, strict=True)), strict=True)
        ]

    def _path(self, history: _Beam) -> Path:
        own = history.take(np.flatnonzero(history.onset == np.arange(len(history.onset))))
        in_bar = self.places.tick[own.place]
        ticks = np.cumsum(np.r_[in_bar[0], own.step[1:]])
        return Path(history.score[-1], own.onset, self.places.metre[own.place], in_bar, ticks, np.exp2(own.tempo))

    def _start(self, first_ticks: Sequence[int] | None) -> _Beam:
        places = self.places
        usual = np.zeros_like(places.tick) if first_ticks is None else np.array(first_ticks)[places.metre]
        if first_ticks is None:
            place = np.flatnonzero((places.tick % SIXTEENTH == 0) | (places.tick % places.beat % (QUARTER // 3) == 0))
        else:
            place = np.flatnonzero((places.tick - usual) % places.beat == 0)
        guesses = _GUESSED_OCTAVES if len(self.seconds) > 1 else _GUESSED_OCTAVES[:1]  # one chord corrects no tempo
        beats = np.log2(self.beat_s) + guesses if self.beat_s else _FIRST_BEATS
        place, beat = np.repeat(place, len(beats)), np.tile(beats, len(place))
        tempo, tick, zeros = beat - places.beat_octaves[place], places.tick[place], np.zeros(len(place), int)
        score = self.beliefs.durations(0)[0, entry(tempo) + places.level_entry[place]]
        score += _USUAL_START * (tick == usual[place]) + _BEAT_START * (tick % places.beat[place] == 0)
        score += self.beliefs.role[0, places.role[place]]
        return _Beam(score, place, tempo, tempo, 0.0 * zeros, zeros, zeros + 1, zeros)

    def _advance(self, beam: _Beam, onset: int) -> _Beam:
        places, beliefs, place = self.places, self.beliefs, beam.place
        level_score, bar_score = beliefs.durations(onset)
        tempo_entry, beat = entry(beam.tempo), places.beat_octaves[place]
        score = beam.score + bar_score[tempo_entry + places.bar_entry[place]]
        score -= self.pull * (beam.tempo + beat - self.usual_beat) ** 2 + _ANCHOR * (beam.tempo - beam.anchor) ** 2

        passed_s = self.seconds[onset] - self.seconds[beam.onset]
        expected = np.log2(passed_s) - beam.tempo - _STRETCH_TRUST * beliefs.stretch[onset]
        step, usual = self.steps.near(np.exp2(expected), places.phase[place], places.beat[place])
        lands = places.downbeat[place][:, None] + (places.tick[place][:, None] + step) % places.bar[place][:, None]
        octaves = np.log2(step)
        surprise = expected[:, None] - octaves
        # Two heavy-tailed opinions on the timing: a fixed one, and the network's for this onset.
        misfit = 1 + surprise**2 / (_TAILS * (_SPREAD**2 + (_SPREAD_S / passed_s) ** 2))[:, None]
        misfit *= 1 + surprise**2 / (_TAILS * (_LEAST_SPREAD**2 + beliefs.stretch_spread[onset] ** 2))
        stepped = score[:, None] + usual - np.log(misfit) + beliefs.role[onset].take(places.role).take(lands)
        stepped += level_score.take(tempo_entry[:, None] + places.level_entry.take(lands))
        stepped += beliefs.ratio(beam.onset, octaves - np.log2(beam.step)[:, None])
        steady = beliefs.steady[onset]
        late_s = (passed_s + beam.late_s)[:, None] - step * np.exp2(beam.tempo)[:, None]
        slack = _JITTER_S**2 + passed_s**2 * (_DRIFT**2 + (_FIRST_DRIFT / onset) ** 2)
        stepped -= steady * _STEADY_WEIGHT * np.log1p(late_s**2 / (_STEADY_TAILS * slack)[:, None])
        heard_s = self.seconds[onset] - self.seconds[0]
        memory_s = _MEMORY_S + steady * min(heard_s / 2, _STEADY_MEMORY_S)
        gain = np.minimum(passed_s / (passed_s + memory_s), _GREATEST_GAIN)[:, None]
        tempo = beam.tempo[:, None] + gain * surprise.clip(-_GREATEST_PULL, _GREATEST_PULL)

        scores = np.concatenate([stepped.ravel(), score + beliefs.skip[onset]])
        lands, tempo = np.concatenate([lands.ravel(), place]), np.concatenate([tempo.ravel(), beam.tempo])
        kept = self._prune(scores, lands, tempo, stepped.size)
        skipped = kept >= stepped.size
        parent = np.where(skipped, kept - stepped.size, kept // CHOICES)
        tempo = (tempo[kept] + beat[parent]).clip(*self.beat_range) - beat[parent]
        steps = np.concatenate([step.ravel(), beam.step])[kept]
        anchor = beam.anchor[parent] + (tempo - beam.anchor[parent]) / min(onset, _ANCHOR_ONSETS)
        last = np.where(skipped, beam.onset[parent], onset)
        late_s = steady * _CARRIED * late_s.ravel().take(kept, mode="clip").clip(-2 * _JITTER_S, 2 * _JITTER_S)
        late_s = np.where(skipped, beam.late_s[parent], late_s)
        beam = _Beam(scores[kept], lands[kept], tempo, anchor, late_s, last, steps, parent)
        return self._with_new_sections(beam, onset) if onset > _SECTION_ONSETS else beam

    def _rival(self, place: np.ndarray, tempo: np.ndarray) -> np.ndarray:
        """Hypotheses in different metres, beats of the bar or ranges of tempo are told apart only in the long run."""
        return 2 * self.places.beat_number[place] + (tempo > _SLOW)

    def _prune(self, scores: np.ndarray, place: np.ndarray, tempo: np.ndarray, first_skip: int) -> np.ndarray:
        """Keep the best in each cell of place and tempo, and of those the best few of each rival."""
        cell = place * 2 * _TEMPO_CELLS + ((tempo / -_TEMPO_CELL).astype(int) & (_TEMPO_CELLS - 1))
        cell[first_skip:] += _TEMPO_CELLS
        np.maximum.at(self.best_in_cell, cell, scores)
        kept = np.flatnonzero(scores == self.best_in_cell[cell])
        self.best_in_cell[cell] = -np.inf
        if len(kept) <= _BEAM:
            return kept
        scores, rival = scores[kept], self._rival(place[kept], tempo[kept])
        best = np.full(2 * self.places.beat_number[-1] + 2, -np.inf)
        np.maximum.at(best, rival, scores)
        return kept[np.argpartition(_SHELTER * best[rival] - scores, _BEAM)[:_BEAM]]

    def _with_new_sections(self, beam: _Beam, onset: int) -> _Beam:
        """Let the best hypothesis that stands on a bar line go on in any metre, at a fresh tempo."""
        scores = np.where((self.places.tick[beam.place] == 0) & (beam.onset == onset), beam.score, -np.inf)
        best, downbeats, new = scores.argmax(), self.places.downbeats, slice(len(scores), None)
        if scores[best] < beam.score.max() - _SECTION_LAG:
            return beam
        rows = np.arange(len(scores) + len(downbeats))
        rows[new] = best
        beam = beam.take(rows)
        ahead = min(onset + _SECTION_ONSETS // 2, len(self.seconds) - 1)
        beat = self.usual_beat if self.beat_s else self.beliefs.beat_octaves[ahead]
        beam.score[new] -= _SECTION_COST
        beam.place[new] = downbeats
        beam.tempo[new] = beam.anchor[new] = np.clip(beat, *self.beat_range) - self.places.beat_octaves[downbeats]
        return beam


def _drop_dead_branches(beams: list[_Beam], depth: int) -> None:
    """Forget the hypotheses that have no living descendant, so that an hour takes little more memory than a minute."""
    for onset in range(len(beams) - 1, max(len(beams) - 1 - depth, 0), -1):
        alive = np.bincount(beams[onset].parent) > 0
        beams[onset] = beams[onset]._replace(parent=(np.cumsum(alive) - 1)[beams[onset].parent])
        beams[onset - 1] = beams[onset - 1].take(np.flatnonzero(alive))
