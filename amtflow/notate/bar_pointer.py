"""Following the place in the bar and the tempo from onset to onset, in all metres at once.

A hypothesis is a metre, a tick in its bar and a tempo. At each onset it either takes a written step or passes the
onset over as an ornament or as part of a spread chord. It is scored by how usual the step is, how well the step fits
the time that passed, and what the onset network believes of that onset. A beam search finds the best path.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from amtflow.core.score import Metre
from amtflow.notate.onsets import NEW, OUTPUTS, RATIOS
from amtflow.notate.ticks import QUARTER, bar_ticks, beat_ticks, hierarchy, plain

_FINE = 12  # table entries an octave
_CHOICES = 7  # steps tried from each hypothesis
_TEMPO_CELL = 0.12  # octaves within which two hypotheses at one place are the same
_BEAT_S = (0.16, 4.0)  # the quickest and slowest beats


@dataclass(frozen=True)
class Weights:
    """How much each kind of evidence counts, and how freely the tempo moves. Spreads are in octaves."""

    step: float = 0.5
    level: float = 0.6
    role: float = 0.6
    ratio: float = 0.7
    beat: float = 0.1
    bar: float = 0.1
    kind: float = 1.0
    timing: float = 1.0
    skip_cost: float = 4.0
    change_cost: float = 40.0
    spread: float = 0.13
    spread_s: float = 0.02
    memory_s: float = 0.6
    beam: int = 160


class Path(NamedTuple):
    """The onsets that have a place of their own. Ticks are those of the `plain` metres."""

    onset: np.ndarray
    metre: np.ndarray  # index of the metre from this onset on
    step: np.ndarray  # ticks since the onset before, or since the bar line for the first
    tick_s: np.ndarray


class _Beam(NamedTuple):
    score: np.ndarray
    place: np.ndarray  # index into `_Places`
    tempo: np.ndarray  # log2 of seconds a tick
    onset: np.ndarray  # the last that was not passed over
    step: np.ndarray  # which led to that onset
    parent: np.ndarray


class _Places:
    """Every tick of every metre's bar, in one row."""

    def __init__(self, metres: Sequence[Metre]) -> None:
        shapes = [plain(metre) for metre in metres]
        lengths = np.array([bar_ticks(shape) for shape in shapes])
        self.downbeats = np.cumsum(lengths) - lengths
        self.metre = np.repeat(np.arange(len(metres)), lengths)
        self.downbeat, self.bar = self.downbeats[self.metre], lengths[self.metre]
        self.tick = np.arange(lengths.sum()) - self.downbeat
        self.beat = np.array([beat_ticks(shape) for shape in shapes])[self.metre]
        level, self.role = np.concatenate([hierarchy(shape) for shape in shapes], axis=1)
        self.level_entry, self.beat_entry, self.bar_entry = (_entry(np.log2(t)) for t in (level, self.beat, self.bar))
        self.phase = (self.beat > QUARTER) * 72 + self.tick % self.beat
        self.beat_number = np.cumsum(self.tick % self.beat == 0) - 1


def follow(
    seconds: np.ndarray,
    beliefs: dict[str, np.ndarray],
    step_counts: np.ndarray,
    metres: Sequence[Metre],
    *,
    beat_s: float | None,
    first_ticks: Sequence[int] | None,
    weights: Weights,
) -> Path:
    """`beliefs` are log probabilities for `OUTPUTS`. `first_ticks` fixes the first onset's tick in each metre."""
    search = _Search(seconds, beliefs, step_counts, _Places(metres), beat_s, weights)
    beam = search.start(first_ticks)
    history = [_record(beam)]
    for onset in range(1, len(seconds)):
        beam = search.advance(beam, onset)
        history.append(_record(beam))
    best, rows = int(beam.score.argmax()), []
    for onset, record in reversed(list(enumerate(history))):
        place, tempo, last, step, parent = record[:, best].tolist()
        if last == onset:
            rows.append(
                (onset, search.places.metre[int(place)], step if onset else search.places.tick[int(place)], tempo)
            )
        best = int(parent)
    table = np.array(rows[::-1]).T
    return Path(*table[:3].astype(int), tick_s=2 ** table[3])


def _record(beam: _Beam) -> np.ndarray:
    return np.array(beam[1:], np.float32)


def _entry(octaves: np.ndarray) -> np.ndarray:
    return (_FINE * octaves + 0.5).astype(int)


def _step_tables(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the steps worth trying and their log probabilities, by [phase, entry of the expected ticks, choice]."""
    steps, phases = np.arange(1, counts.shape[2]), np.arange(72)[:, None]
    priors = []
    for beat, seen in zip((QUARTER, 72), counts[:, :, 1:], strict=True):
        lands = (phases + steps) % beat
        writable = (lands % 3 == 0) | (lands % 4 == 0)
        guess = (seen.sum(axis=1) + 1)[lands] * writable / (1 + steps / 12) ** 2.5
        smooth = seen * writable + 20 * guess / guess.sum(axis=1, keepdims=True)
        priors.append(np.log(smooth / smooth.sum(axis=1, keepdims=True) + 1e-300))
    prior = np.concatenate(priors).astype(np.float32)
    expected = np.arange(0, 9 * _FINE, 3) / _FINE
    misfit = (5 * np.log1p(((np.log2(steps) - expected[:, None]) / 0.45) ** 2)).astype(np.float32)
    best = np.argpartition(misfit - 0.7 * prior[:, None], _CHOICES, axis=2)[..., :_CHOICES]
    return best + 1, prior[np.arange(len(prior))[:, None, None], best]


class _Search:
    def __init__(
        self,
        seconds: np.ndarray,
        beliefs: dict[str, np.ndarray],
        step_counts: np.ndarray,
        places: _Places,
        beat_s: float | None,
        weights: Weights,
    ) -> None:
        self.seconds, self.places, self.beat_s, self.weights = seconds, places, beat_s, weights
        self.steps, step_prior = _step_tables(step_counts)
        self.step_score = weights.step * step_prior
        # Durations are looked up from 2 ** -12 s, so that no entry is negative.
        classes = np.clip(2 * (np.arange(24 * _FINE) / _FINE - 7), 0, OUTPUTS["level"] - 1)
        self.refine = np.maximum(1 - np.abs(classes - np.arange(OUTPUTS["level"])[:, None]), 0).astype(np.float32)
        floored = {name: np.logaddexp(belief, np.float32(-7)) for name, belief in beliefs.items()}
        self.durations = np.stack([getattr(weights, name) * floored[name] for name in ("level", "beat", "bar")], axis=1)
        self.role, self.ratio = weights.role * floored["role"], weights.ratio * floored["ratio"]
        self.ratio[:, -1] -= weights.ratio * 2  # this class is shared among many ratios
        self.ratio[0] = 0
        odds = np.logaddexp.reduce(np.delete(beliefs["kind"], NEW, axis=1), axis=1) - beliefs["kind"][:, NEW]
        self.skip = weights.kind * odds - weights.skip_cost
        self.likely_beat = beliefs["beat"].argmax(axis=1) / 2 - 5
        self.ratio_class = np.full(2048, len(RATIOS))
        self.ratio_class[np.rint(1024 + 48 * np.log2(RATIOS)).astype(int)] = np.arange(len(RATIOS))
        self.best_in_cell = np.full(len(places.tick) * 128, -np.inf)

    def start(self, first_ticks: Sequence[int] | None) -> _Beam:
        places = self.places
        if first_ticks is None:
            place = np.flatnonzero((places.tick % 12 == 0) | (places.tick % places.beat % 16 == 0))
        else:
            place = places.downbeats + first_ticks
        beats = np.log2([self.beat_s]) if self.beat_s else np.arange(np.log2(0.2), np.log2(3), 0.2)
        place, beat = np.repeat(place, len(beats)), np.tile(beats, len(place))
        tempo = beat - np.log2(places.beat[place])
        level, beat_score, bar = self.durations[0] @ self.refine
        entry = _entry(tempo + 12)
        score = level[entry + places.level_entry[place]] + self.role[0, places.role[place]]
        score += 3 * (beat_score[entry + places.beat_entry[place]] + bar[entry + places.bar_entry[place]])
        score += 1.5 * (places.tick[place] == 0) + 1.0 * (places.tick[place] % places.beat[place] == 0)
        zeros = np.zeros(len(place), int)
        return _Beam(score.astype(float), place, tempo, zeros, zeros + 1, zeros)

    def advance(self, beam: _Beam, onset: int) -> _Beam:
        places, weights, place = self.places, self.weights, beam.place
        level, beat_score, bar = self.durations[onset] @ self.refine
        entry, beat = _entry(beam.tempo + 12), places.beat[place]
        score = beam.score + beat_score[entry + places.beat_entry[place]] + bar[entry + places.bar_entry[place]]
        if self.beat_s:
            score -= np.minimum(8 * (beam.tempo + np.log2(beat / self.beat_s)) ** 2, 8)

        passed_s = self.seconds[onset] - self.seconds[beam.onset]
        expected = passed_s * np.exp2(-beam.tempo)
        idle = np.maximum(expected // beat - 3, 0) * beat
        choice = (places.phase[place], (_entry(np.log2(np.maximum(expected - idle, 1))) + 1) // 3)
        step = self.steps[choice] + idle.astype(int)[:, None]
        lands = places.downbeat[place, None] + (places.tick[place, None] + step) % places.bar[place, None]
        octaves = np.log2(step)
        surprise = np.log2(expected)[:, None] - octaves
        variance = (weights.spread**2 + (weights.spread_s / passed_s) ** 2)[:, None]
        ratio = self.ratio_class[(48 * (octaves - np.log2(beam.step)[:, None]) + 1024.5).astype(int)]
        stepped = (
            score[:, None]
            + self.step_score[choice]
            - 2 * weights.timing * np.log1p(surprise**2 / (3 * variance))
            + level[entry[:, None] + places.level_entry[lands]]
            + self.role[onset][places.role[lands]]
            + self.ratio[beam.onset[:, None], ratio]
        )
        gain = np.minimum(passed_s / (passed_s + weights.memory_s), 0.5)[:, None]
        tempo = beam.tempo[:, None] + gain * np.maximum(np.minimum(surprise, 0.35), -0.35)

        scores = np.concatenate([stepped.ravel(), score + self.skip[onset]])
        lands, tempo = np.concatenate([lands.ravel(), place]), np.concatenate([tempo.ravel(), beam.tempo])
        kept = self.prune(scores, lands, tempo, stepped.size)
        skipped = kept >= stepped.size
        parent = np.where(skipped, kept - stepped.size, kept // _CHOICES)
        lands, beat_octaves = lands[kept], np.log2(places.beat[lands[kept]])
        low, high = (self.beat_s / 2, self.beat_s * 2) if self.beat_s else _BEAT_S
        tempo = np.minimum(np.maximum(tempo[kept] + beat_octaves, np.log2(low)), np.log2(high)) - beat_octaves
        steps = np.concatenate([step.ravel(), beam.step])[kept]
        beam = _Beam(scores[kept], lands, tempo, np.where(skipped, beam.onset[parent], onset), steps, parent)
        return self.with_changes(beam, onset) if onset > 8 else beam

    def prune(self, scores: np.ndarray, place: np.ndarray, tempo: np.ndarray, stepped: int) -> np.ndarray:
        """Keep the best in each cell of place and tempo. Judge those mostly within their own beat of their own metre
        and octave of tempo, since the evidence between such rivals comes slowly."""
        cell = place * 128 + (tempo / _TEMPO_CELL).astype(int) % 64
        cell[stepped:] += 64
        np.maximum.at(self.best_in_cell, cell, scores)
        kept = np.flatnonzero(scores == self.best_in_cell[cell])
        self.best_in_cell[cell] = -np.inf
        if len(kept) <= self.weights.beam:
            return kept
        scores, rival = scores[kept], self.places.beat_number[place[kept]] * 2 + (tempo[kept] > -6.1)
        best = np.full(2 * self.places.beat_number[-1] + 2, -np.inf)
        np.maximum.at(best, rival, scores)
        return kept[np.argpartition(0.85 * best[rival] - scores, self.weights.beam)[: self.weights.beam]]

    def with_changes(self, beam: _Beam, onset: int) -> _Beam:
        """Let the best hypothesis that stands on a bar line start a section, in any metre and at a fresh tempo."""
        scores = np.where((self.places.tick[beam.place] == 0) & (beam.onset == onset), beam.score, -np.inf)
        best, place = scores.argmax(), self.places.downbeats
        if scores[best] < beam.score.max() - 5:
            return beam
        rows = np.arange(len(scores) + len(place))
        rows[len(scores) :] = best
        beam = _Beam(*(column[rows] for column in beam))
        beat = np.log2(self.beat_s) if self.beat_s else self.likely_beat[min(onset + 4, len(self.seconds) - 1)]
        beam.score[len(scores) :] -= self.weights.change_cost
        beam.place[len(scores) :] = place
        beam.tempo[len(scores) :] = beat - np.log2(self.places.beat[place])
        return beam
