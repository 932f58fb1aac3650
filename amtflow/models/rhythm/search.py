"""A beam search over metre, place in the bar and tempo: a bar pointer (Whiteley et al. 2006) that moves by onsets.

At each onset a hypothesis takes a written step, or skips the onset as an ornament or as part of a spread chord. Holding
a note and hesitating are steps that took long. A step that lands on a beat may also jump to a bar line, of any metre
and at a fresh tempo, which is how odd bars, new sections and a lost count are dealt with.
"""

from typing import NamedTuple

import numpy as np

from amtflow.core.rhythm.ticks import QUARTER, SIXTEENTH
from amtflow.models.rhythm.beliefs import Beliefs, stretch_point
from amtflow.models.rhythm.clock import Clock
from amtflow.models.rhythm.given import Given
from amtflow.models.rhythm.moves import FEATURES, JUMP_FEATURES, NO_STEP, PLACE_FEATURES, SKIP_FEATURES, Scorer
from amtflow.models.rhythm.outputs import DURATIONS, PLACED, STEPS, duration_seconds
from amtflow.models.rhythm.places import places_of
from amtflow.models.rhythm.repeats import LONGEST_LAG
from amtflow.models.rhythm.stored import RhythmModel

# These trade time for the chance of missing the best path.
_BEAM, _STEPS_TRIED, _JUMPING = 100, 4, 2  # hypotheses that live on; steps that each tries; those that may jump
_PRUNING_BONUS = 0.35  # keeps other bars in the beam, at the start and now: this share of each gap is forgiven
_TEMPO_CELL, _TEMPO_CELLS = 0.1, 64  # two hypotheses at one place are merged if their log tempos are this near
_LEAST_SKIP = -7.0  # the log odds under which no skip is tried

_QUARTER_S = 0.1, 8.0  # from a scherzo to an adagio that is written in 32nds
_GIVEN_TEMPOS, _GIVEN_TEMPO_REACH = np.array([0, -0.12, 0.12]), 0.5  # in log tempo: at the start, and at most
_LOOK_AHEAD = 16  # onsets, to where the tempo of a new section is read
_GIVEN_PICKUP = 5.0  # the bonus for starting there, and not some beats away
_DOUBLINGS = 8  # of the tempo, that are told apart

# The rows of `_Beam.state`. TICKS are those of this onset's step, and 0 for a skip; LAST_STEP is a class of STEPS.
_PARENT, _PLACE, _TICKS, _LAST_STEP, _START = range(5)
_LANDING, _SKIP, _JUMP = (FEATURES.index(each[0]) for each in (PLACE_FEATURES, SKIP_FEATURES, JUMP_FEATURES))
_HOLDS = FEATURES.index("hold")


class Path(NamedTuple):
    """One reading. Its arrays have an entry for each onset that has a place of its own, in ticks of the shapes."""

    score: float
    features: np.ndarray  # summed over the path, in the order of FEATURES
    onset: np.ndarray
    shape: np.ndarray  # index of the shape from this onset on
    in_bar: np.ndarray
    ticks: np.ndarray  # since the first bar line
    tick_s: np.ndarray


class _Beam(NamedTuple):
    """Each has a column for each hypothesis."""

    state: np.ndarray
    clock: np.ndarray  # the fields of a Clock
    features: np.ndarray  # summed so far. A last row holds a bonus, which has no weight.

    def take(self, columns: np.ndarray) -> "_Beam":
        return _Beam._make(each.take(columns, axis=1) for each in self)


class Search:
    """If the metre or the pickup is given, every bar is a whole one of one metre, unless bar lines are given too."""

    def __init__(self, beliefs: Beliefs, model: RhythmModel, given: Given) -> None:
        self.beliefs, self.places, self.given = beliefs, places_of(given.shapes), given
        self.scorer = Scorer.of(beliefs, self.places, model.step_prior, given)
        self.downbeats = np.flatnonzero(self.places.tick == 0)
        self._may_jump = (given.shape is None and given.pickup is None) or given.bars_s is not None
        self._named = {name: model.weights.get(name, 0.0) for name in FEATURES}
        self._weights = np.array([*self._named.values(), 1])
        self._beat_number = np.cumsum(self.places.tick % self.places.pulse == 0)
        self._tempo_range = np.log(np.array(_QUARTER_S)[:, None] / QUARTER) + 0 * self.places.tick
        if given.pulse_s:
            self._tempo_range = np.log(given.pulse_s / self.places.pulse) + np.c_[[-1, 1]] * _GIVEN_TEMPO_REACH
        self._best_in_cell = np.zeros(2 * _TEMPO_CELLS * len(self.places.tick), int)
        self._history: list[tuple[np.ndarray, np.ndarray]] = []
        self._recent = np.zeros((1, LONGEST_LAG), np.int16)  # each hypothesis's tick in the bar at the last onsets
        self._keep(self._start(), 3 * _BEAM)

    def advance(self, onsets: int) -> None:
        """Read on until so many onsets are read."""
        for onset in range(len(self._history), min(onsets, len(self.beliefs.seconds))):
            moves = [stepped := self._steps(onset), *self._skips(onset)]
            if self._may_jump:
                moves.append(self._jumps(stepped, onset))
            self._keep(_Beam._make(np.hstack(each) for each in zip(*moves, strict=True)), _BEAM)

    def paths(self, count: int) -> list[Path]:
        """Return the best path so far; then the best that starts in each other way; then the best that ends so."""
        beam = self._beam
        order = np.argsort(-(scores := self._weights @ beam.features), kind="stable")
        firsts = [np.sort(np.unique(rival[order], return_index=True)[1]) for rival in self._rivals(beam)]
        ends = columns = order[list(dict.fromkeys([*firsts[0][: (count + 1) // 2], *firsts[1]]))[:count]]
        taken = []
        for state, tempo in reversed(self._history):
            taken.append((state[_PLACE, columns], state[_TICKS, columns], tempo[columns]))
            columns = state[_PARENT, columns]
        paths = []
        for end, (place, step, tempo) in zip(ends, np.array(taken[::-1]).transpose(2, 1, 0), strict=True):
            own = np.flatnonzero(step)
            place, step = place[own].astype(int), step[own].astype(int)
            in_bar = self.places.tick[place]
            where = self.places.shape[place], in_bar, np.cumsum(np.r_[in_bar[0], step[1:]])
            paths.append(Path(scores[end], beam.features[:-1, end], own, *where, np.exp(tempo[own])))
        return paths

    def _start(self) -> _Beam:
        """A path may start whole beats away from a given pickup, or it would bend the rhythm to mend the bar lines."""
        places, given = self.places, self.given
        off = places.tick + round(given.pickup or 0)
        usual = (off % SIXTEENTH == 0) | (off % places.pulse % (QUARTER // 3) == 0)
        place = np.flatnonzero(usual if given.pickup is None else off % places.pulse == 0)
        if given.pulse_s:  # one chord corrects no tempo
            tempos = np.log(given.pulse_s / places.pulse[place, None]) + _GIVEN_TEMPOS[: len(self.beliefs.seconds)]
        else:
            tempos = np.log(duration_seconds(np.arange(DURATIONS)) / QUARTER) + 0 * place[:, None]
        place = np.repeat(place, tempos.shape[1])
        tempo = tempos.ravel().clip(*self._tempo_range[:, place])
        features = np.zeros((len(FEATURES) + 1, len(place)))
        features[_LANDING:_SKIP] = self.scorer.landing(0, place, tempo, place)
        features[-1] = _GIVEN_PICKUP * (given.pickup is not None) * (off % places.bar == 0)[place]
        state = np.array(np.broadcast_arrays(0, place, 1, NO_STEP, self._bars_and_tempo(place, tempo)))
        return _Beam(state, np.array(Clock.started(tempo, 0, self.beliefs)), features)

    def _steps(self, onset: int) -> _Beam:
        """Score all steps of each hypothesis roughly, and its best few in full."""
        beliefs, places, weight = self.beliefs, self.places, self._named
        place, clock = self._beam.state[_PLACE], Clock(*self._beam.clock)
        expected = np.log(clock.elapsed_s(onset, beliefs)) - clock.tempo
        bar = places.bar[place]
        silent_bars = np.ceil((np.exp(expected) - STEPS[-1]).clip(0) / bar).astype(int)
        ticks = STEPS + (silent_bars * bar)[:, None]
        stretch = expected[:, None] - np.log(ticks if silent_bars.any() else STEPS)
        by_place = (weight["place"] * beliefs.place[onset] + weight["evidence"] * beliefs.evidence[onset])[
            places.output
        ]
        by_place += weight["taps"] * self.scorer.tapped(onset, np.arange(len(by_place)))
        rough = (weight["stretch"] + weight["timing"]) * beliefs.stretch[onset].take(
            stretch_point(stretch), mode="clip"
        )
        rough += by_place[places.after[place]] + weight["step_prior"] * self.scorer.step_prior[place, :-1]
        rough += weight["step"] * beliefs.step[onset, :-1] - 2 * np.abs(stretch)
        step = np.argpartition(rough, -_STEPS_TRIED, axis=1)[:, -_STEPS_TRIED:].ravel()

        parent = np.repeat(np.arange(len(place)), _STEPS_TRIED)
        state, clocks, features = self._beam.take(parent)
        ticks, lands = ticks[parent, step], places.after[state[_PLACE], step]
        before = state[_PLACE], state[_LAST_STEP], Clock(*clocks)
        clock, gained = self.scorer.stepping(onset, *before, step, ticks, -features[_HOLDS])
        clock.tempo.clip(*self._tempo_range[:, lands], out=clock.tempo)
        features[:_LANDING] += gained
        features[_LANDING:_SKIP] += self.scorer.landing(onset, lands, clock.tempo, self._earlier(onset)[parent])
        state[:_START] = parent, lands, ticks, step
        return _Beam(state, np.array(clock), features)

    def _jumps(self, stepped: _Beam, onset: int) -> _Beam:
        """Let the best few that have stepped onto a beat be on a bar line instead. Where they landed does not count."""
        places, landings = self.places, self._beam.features[_LANDING:_SKIP]
        on_beat = np.flatnonzero((places.tick % places.pulse == 0)[stepped.state[_PLACE]])
        unlanded = stepped.features[:, on_beat]
        unlanded[_LANDING:_SKIP] = landings[:, stepped.state[_PARENT, on_beat]]
        best = on_beat[np.argsort(-self._weights @ unlanded)[:_JUMPING]]
        column, place, anew = (each.ravel() for each in np.meshgrid(best, self.downbeats, [False, True]))
        state, clock, features = stepped.take(column)
        ahead = self.beliefs.quarter[min(onset + _LOOK_AHEAD, len(self.beliefs.quarter) - 1)]
        fresh = np.log(duration_seconds(ahead.argmax()) / QUARTER).clip(*self._tempo_range[:, place])
        clock = np.where(anew, Clock.started(fresh, onset, self.beliefs), clock)
        landing = self.scorer.landing(onset, place, Clock(*clock).tempo, self._earlier(onset)[state[_PARENT]])
        features[_LANDING:_SKIP] = landings[:, state[_PARENT]] + landing
        odd, other = places.tick[state[_PLACE]] > 0, places.shape[state[_PLACE]] != places.shape[place]
        features[_JUMP:-1] += odd, other, anew, (odd | other) * self.beliefs.odd_bar[onset]
        state[_PLACE] = place
        return _Beam(state, clock, features)

    def _skips(self, onset: int) -> list[_Beam]:
        if (odds := np.logaddexp(*self.beliefs.kind[onset, PLACED + 1 :])) < _LEAST_SKIP:
            return []
        state, clock, features = self._beam.take(parent := np.arange(len(self._recent)))
        state[_PARENT], state[_TICKS] = parent, 0
        features[_SKIP:_JUMP] += [[1], [odds]]
        return [_Beam(state, clock, features)]

    def _earlier(self, onset: int) -> np.ndarray:
        return self._recent[:, (onset - self.beliefs.repeats.lag[onset]) % LONGEST_LAG]

    def _bars_and_tempo(self, place: np.ndarray, tempo: np.ndarray) -> np.ndarray:
        return _DOUBLINGS * self._beat_number[place] + (tempo / np.log(2)).astype(int) % _DOUBLINGS

    def _rivals(self, beam: _Beam) -> tuple[np.ndarray, np.ndarray]:
        """Number the metre, the beat of the bar and the doubling of the tempo that each had at the start, and has now.

        Hypotheses that differ in those are told apart only in the long run.
        """
        return beam.state[_START], self._bars_and_tempo(beam.state[_PLACE], Clock(*beam.clock).tempo)

    def _keep(self, moves: _Beam, size: int) -> None:
        """Keep the best in each cell of place and tempo, and of those the best few of each rival."""
        scores = self._weights @ moves.features
        order = np.argsort(scores)  # rising, so that of all that are written to one cell the best stays
        cell = (2 * moves.state[_PLACE] + (moves.state[_TICKS] == 0)) * _TEMPO_CELLS
        cell = (cell + (Clock(*moves.clock).tempo / _TEMPO_CELL).astype(int) % _TEMPO_CELLS)[order]
        self._best_in_cell[cell] = order
        kept = order[self._best_in_cell[cell] == order]
        if len(kept) > size:
            merit, best = scores[kept], np.zeros(_DOUBLINGS * (self._beat_number[-1] + 1))
            for rival in self._rivals(moves):
                best[rival[kept]] = scores[kept]
                merit -= _PRUNING_BONUS * best[rival[kept]]
            kept = kept[np.argpartition(-merit, size)[:size]]
        self._beam = beam = moves.take(kept)
        self._recent = self._recent[beam.state[_PARENT]]
        self._recent[:, len(self._history) % LONGEST_LAG] = self.places.tick[beam.state[_PLACE]]
        self._history.append((beam.state[:_LAST_STEP].astype(np.int32), Clock(*beam.clock).tempo.astype(np.float32)))
