"""What a reading gains or loses at each onset. Its score is the sum of these features, times their fitted weights."""

from typing import NamedTuple

import numpy as np

from amtflow.core.rhythm.ticks import QUARTER
from amtflow.models.rhythm.beliefs import Beliefs, stretch_point
from amtflow.models.rhythm.clock import Clock
from amtflow.models.rhythm.given import Given, Phase
from amtflow.models.rhythm.outputs import PLACED, RATIOS, RUBATO, STEPS, duration_class, exact_class
from amtflow.models.rhythm.places import Places
from amtflow.models.rhythm.shapes import DOTTED_QUARTER, SHAPES

# Those without a comment are the log probabilities that the network's head of that name gives.
CLOCK_FEATURES = (
    "stretch",
    "timing",  # the clock's log likelihood
    "steady_timing",  # the same, the more the steadier the playing
    "tempo_creep",  # less the square of how far the tempo is from its usual
    "hold",  # less 1 for a step that took far too long
    "first_hold",
    "cut_short",
    "loose_bars",  # less 1 for a step of two bars that is out of time, which is more likely a fermata
    "evenness",  # how well the last few steps kept time
    "even_at_given_tempo",  # the same, if the tempo is given: then time can tell even an unusual rhythm
)
STEP_FEATURES = (*CLOCK_FEATURES, "step", "step_prior", "ratio", "odd_ratio")  # the last: it is none of RATIOS
PLACE_FEATURES = (
    "placed",
    "place",
    "metre",
    "role",
    "level",
    "quarter",
    "bar",
    "evidence",
    "given_tempo",  # less the square of how far the tempo is from a given one
    "taps",
    "slower",  # the log tempo, which leans to shorter or longer values
    "slower_line",  # the same, in music of one line
    "repeat_off_bar",  # less the likeness of a repeat that falls elsewhere in the bar, the half bar or the beat
    "repeat_off_half_bar",
    "repeat_off_beat",
    "repeat_in_long_bar",  # a repeat at the same place says more in a long bar
    "first_place",  # `place`, at the first onset alone
    "opens_bar",  # the first onset is on a bar line
    *(f"in_{shape}" for shape in SHAPES[1:]),
)
SKIP_FEATURES = ("skip", "skip_odds")  # the odds are the network's, here and for a jump
JUMP_FEATURES = ("odd_bar", "new_metre", "new_tempo", "jump_odds")
FEATURES = (*STEP_FEATURES, *PLACE_FEATURES, *SKIP_FEATURES, *JUMP_FEATURES)

NO_STEP = len(STEPS)
_RATIO = np.vstack([exact_class(STEPS / STEPS[:, None], RATIOS), np.full(len(STEPS), len(RATIOS))])
_TAP_ERROR_S, _TAP_RUBATO = 0.05, 0.25  # how far an onset may lie from where the taps put it: at one, and between two
_USUAL_TEMPO = np.log(0.5 / QUARTER)
_OUTLIER, _LARGE = 2.5, 0.17  # a step is held or cut short if its timing is this unlikely, and its stretch this large
_EXACT_S = 0.02  # timing that is more even than this earns a reading no more
_CLOCK_AMONG_TAPS = 0.4  # taps state the tempo, so the clock counts for less
_TRUST_AFTER_PICKUP = 0.5  # it fixes the bar lines, so the network must not bend the rhythm to reach its own
_IN_TIME = 0.06  # the largest stretch of a long step that was counted
_FREE_TEMPO = 0.08  # a given tempo is easily this far off


class Scorer(NamedTuple):
    """Gives the features of many moves to one onset, shaped (features, moves)."""

    beliefs: Beliefs
    places: Places
    step_prior: np.ndarray  # by [place, step]
    pulse_s: float | None
    trust: float  # in the network's places
    taps: list[tuple[Phase, np.ndarray]]  # for bars and for beats: each onset's phase, and each place's
    durations: np.ndarray  # for each place, the log of the ticks of its level, of a quarter note and of its bar

    @staticmethod
    def of(beliefs: Beliefs, places: Places, step_prior: np.ndarray, given: Given) -> "Scorer":
        prior = step_prior[(places.pulse == DOTTED_QUARTER).astype(int), places.tick % places.pulse]
        count = np.array([given.counts.get(shape, 0) for shape in given.shapes])[places.shape]
        tapped = (given.bars_s, places.bar), (given.beats_s, np.where(count, places.bar / count.clip(1), places.pulse))
        taps = [(Phase.of(beliefs.seconds, each), places.tick / unit) for each, unit in tapped if each is not None]
        durations = np.log([places.level, 0 * places.bar + QUARTER, places.bar])
        return Scorer(
            beliefs, places, prior, given.pulse_s, 1 if given.pickup is None else _TRUST_AFTER_PICKUP, taps, durations
        )

    def stepping(
        self,
        onset: int,
        place: np.ndarray,
        before: np.ndarray,
        clock: Clock,
        step: np.ndarray,
        ticks: np.ndarray,
        holds: np.ndarray,
    ) -> tuple[Clock, np.ndarray]:
        """Take a step, of the class `step` and of so many `ticks`, from `place` and after one of the class `before`.

        A player holds many notes or none, so the first of a reading's `holds` has a cost of its own.
        """
        beliefs, ratio = self.beliefs, _RATIO[before, step]
        clock, timing, stretch = clock.after(np.log(ticks), onset, beliefs)
        outlier = (-timing / _OUTLIER).clip(0, 1) ** 2
        hold = outlier * (stretch / _LARGE - 0.5).clip(0, 1)
        evenness = np.log((2 * beliefs.jitter_s[onset] ** 2 + _EXACT_S**2) / (clock.unevenness + _EXACT_S**2)) / 2
        by_clock = [
            beliefs.stretch[onset].take(stretch_point(stretch), mode="clip"),
            timing,
            timing * np.log(RUBATO.max() / beliefs.rubato[onset]),
            -((clock.tempo - clock.usual) ** 2),
            -hold,
            np.minimum(holds, 1) - np.minimum(holds + hold, 1),
            -outlier * (-stretch / _LARGE - 0.5).clip(0, 1),
            -(ticks / self.places.bar[place] - 1).clip(0, 1) * (np.abs(stretch) / _IN_TIME - 1).clip(0, 1),
            evenness,
            evenness * (self.pulse_s is not None),
        ]
        by_value = beliefs.step[onset][step], self.step_prior[place, step], beliefs.ratio[onset][ratio]
        features = np.array([*by_clock, *by_value, ratio == len(RATIOS)])
        if any(phase.known[onset] for phase, _ in self.taps):
            features[: len(by_clock)] *= _CLOCK_AMONG_TAPS
        return clock, features

    def landing(self, onset: int, place: np.ndarray, tempo: np.ndarray, earlier: np.ndarray) -> np.ndarray:
        """`earlier` is the tick in its bar that each hypothesis gave to the onset that this one repeats."""
        beliefs, places = self.beliefs, self.places
        level, quarter, bar = np.rint(duration_class(tempo + self.durations[:, place])).astype(int)
        output, known, tick, length = places.output[place], places.known[place], places.tick[place], places.bar[place]
        features = np.zeros((len(PLACE_FEATURES), len(place)))
        row = dict(zip(PLACE_FEATURES, features, strict=True))
        row["placed"] += beliefs.kind[onset, PLACED]
        classes = {"place": output, "evidence": output, "metre": known, "role": places.role[place]}
        for head, each in (classes | {"level": level, "quarter": quarter, "bar": bar}).items():
            row[head] += self.trust * getattr(beliefs, head)[onset][each]
        if self.pulse_s:
            row["given_tempo"] -= (np.abs(tempo + np.log(places.pulse[place] / self.pulse_s)) - _FREE_TEMPO).clip(
                0
            ) ** 2
        row["taps"] += self.tapped(onset, place)
        row["slower"] += tempo - _USUAL_TEMPO
        row["slower_line"] += row["slower"] * beliefs.is_line
        if likeness := beliefs.repeats.likeness[onset]:
            for name, unit in (("bar", length), ("half_bar", length // 2), ("beat", places.pulse[place])):
                row[f"repeat_off_{name}"] -= likeness * ((tick - earlier) % unit > 0)
            row["repeat_in_long_bar"] += (likeness + row["repeat_off_bar"]) * (tempo + np.log(length))
        if not onset:
            row["first_place"] += row["place"]
            row["opens_bar"] += tick == 0
        features[1 - len(SHAPES) :] = known == np.arange(1, len(SHAPES))[:, None]
        return features

    def tapped(self, onset: int, place: np.ndarray) -> np.ndarray | float:
        """Return how well these places agree with the taps, at best 0."""
        total: np.ndarray | float = 0.0
        for phase, shares in self.taps:
            if phase.known[onset]:
                share = phase.share[onset]
                doubt = (_TAP_ERROR_S / phase.interval_s[onset]) ** 2 + (_TAP_RUBATO * share * (1 - share)) ** 2
                off = shares[place] - share
                total = total - np.log1p((off - np.rint(off)) ** 2 / doubt / 4)
        return total
