"""Which notes a singer meant, found from the key and the drift of the tuning together.

A hidden Markov model takes one step a note. Its state is the performer's precision, the mode, and the pitch of the
tonic, on a circle of one octave. From note to note the tonic drifts a little, or modulates by whole semitones, or
another performance begins. Viterbi's algorithm finds the likeliest course. Pitches are in cents unless named otherwise.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from amtflow.core.notes import Notes

_GRID = 10  # between the tonics that are tried
_TONICS = np.arange(0, 1200, _GRID)
_STEPS = np.arange(-6, 7)  # of the grid, by which the tonic may drift in one note
_DEGREES = np.array(  # how much each degree of the chromatic scale is used in major, in minor, and in no key
    [
        [19, 0.3, 15, 0.5, 18, 10, 0.9, 18, 0.4, 10, 0.7, 7],
        [19, 0.5, 13, 16, 0.5, 12, 0.7, 19, 6, 1.8, 6, 5],
        [1] * 12,
    ]
)
_MODE_COSTS = np.array([0, 0.05, 0.2])  # in nats, for each note: the looser modes must fit clearly better

# The performers are an instrument, a good singer, a rough singer and a speaker.
_INSTRUMENT, _SPEAKER = 0, 3
_SCATTER, _DRIFT = np.array([0.3, 0.75, 1.5, 100]), np.array([0.25, 1, 2.2, 1])  # multiples of the two settings
_START_SPREAD = np.array([15, 40, 40, 40])  # how far from A = 440 Hz each is expected to begin
_SYLLABLES = (0.15, 0.4), (0.5, -0.3)  # from a note's length in seconds to the log-odds that it was spoken
_TAILS = 5  # degrees of freedom of Student's t, by which notes miss their pitch
_SURE_S = 0.25  # a shorter note says less about the tuning

_STEADY, _LEAP = 0.4, 0.25  # the drift's relative variance on one pitch, and its rise with each semitone of a leap
_SHORTFALL = 0.1  # leaps fall short and take the tonic with them, by this share of the drift for each semitone
_MODULATION_COST, _RESTART_COST = 14.0, 16.0  # in nats
_PAUSE_S = 1.0  # a rest of this length halves the cost of a restart
_SAME_TONIC = 50  # a singer who restarts this near the last tonic is going on with the piece
_HOME_SPREAD, _OPENING = 35, 10  # after `_OPENING` notes, a note counts a quarter in finding where A = 440 Hz lies

_IN_TUNE = 20  # a note this near a semitone of the performer's tuning keeps that name, in any key
_LEGATO_S, _SCOOP_REACH, _LEAST_STEP, _SOFTER_DB, _LONGER = 0.03, 250, 80, 2.0, 1.4


@dataclass(frozen=True)
class Intonation:
    """`conf/clean/drifting_tuning.yaml` explains the fields."""

    drift_cents: float
    scatter_cents: float
    key_weight: float
    scoop_s: float

    def as_meant(self, notes: Notes) -> Notes:
        """Change `pitch` and `cents` but not their sum, and join each scoop to its note. Each part is tuned alone."""
        pitch, onset, kept = notes.pitch.copy(), notes.onset.copy(), np.ones(len(notes), bool)
        for rows in (np.flatnonzero(notes.part == part) for part in np.unique(notes.part)):
            pitch[rows], scoops = self._named(notes[rows])
            kept[rows[scoops]] = False
            for index in scoops:
                onset[rows[index + 1]] = onset[rows[index]]
        cents = notes.cents + 100 * (notes.pitch - pitch)
        return notes[kept].changed(onset=onset[kept], pitch=pitch[kept], cents=cents[kept])

    def _named(self, notes: Notes) -> tuple[np.ndarray, np.ndarray]:
        """Return each note's name, and the indices of the scoops."""
        sung = 100 * notes.exact_pitch
        performer, mode, tonic, tuning = self._course(notes)
        near = np.floor((sung - tuning) / 100).astype(int)[:, None] + [0, 1]
        miss = (sung - tuning)[:, None] - 100 * near
        degree = (near - np.rint((tonic - tuning) / 100).astype(int)[:, None]) % 12
        fit = np.log(self._priors[mode[:, None], degree] * _student(miss, self._scatter[performer, None]))
        by_ear = (np.abs(miss).min(axis=1) <= _IN_TUNE) | (performer == _SPEAKER)
        choice = np.arange(len(notes)), np.where(by_ear, np.abs(miss).argmin(axis=1), fit.argmax(axis=1))
        scoops = self._leads_in(notes, off_pitch=np.abs(miss[choice]) > _IN_TUNE) & (performer[:-1] != _INSTRUMENT)
        return near[choice].clip(0, 127), np.flatnonzero(scoops)

    @property
    def _scatter(self) -> np.ndarray:
        return self.scatter_cents * _SCATTER

    @property
    def _priors(self) -> np.ndarray:
        weights = _DEGREES**self.key_weight
        return weights / weights.sum(axis=1, keepdims=True)

    def _course(self, notes: Notes) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Return each note's performer, mode and tonic, and how far its tuning lies above A = 440 Hz."""
        path, restarts = self._search(notes)
        performer, mode, tonic = path[:, 0], path[:, 1], _TONICS[path[:, 2]]
        sings = (performer != _INSTRUMENT) & (performer != _SPEAKER)
        goes_on = sings[1:] & sings[:-1] & (np.diff(mode) == 0) & (np.abs(_wrapped(np.diff(tonic), 1200)) < _SAME_TONIC)
        tuning = np.unwrap(tonic % 100.0, period=100)
        for first, end in pairwise([0, *(at for at in restarts if not goes_on[at - 1]), len(notes)]):
            tuning[first:end] -= _home(tuning[first:end])
        return performer, mode, tonic, np.where(performer == _SPEAKER, 0, tuning)

    def _search(self, notes: Notes) -> tuple[np.ndarray, list[int]]:
        """Return a row of (performer, mode, index of the tonic) for each note, and the notes that begin afresh."""
        above_tonic = _wrapped(np.arange(1200)[:, None] - 100 * np.arange(12), 1200)
        density = _student(above_tonic, self._scatter[:, None, None])
        density /= density.sum(axis=1, keepdims=True)
        likelihood = np.log(self._priors @ density.transpose(0, 2, 1)).astype(np.float32)  # (performer, mode, cents)
        likelihood[:_SPEAKER] -= _MODE_COSTS[:, None]
        start = (-0.5 * (_wrapped(_TONICS, 100) / _START_SPREAD[:, None, None]) ** 2).clip(-3).astype(np.float32)
        leap = np.diff(notes.exact_pitch, prepend=notes.exact_pitch[0]).clip(-12, 12)[:, None, None]
        steps = _GRID * _STEPS / (self.drift_cents * _DRIFT[:, None]) + _SHORTFALL * leap
        drift = (-0.5 * steps**2 / (_STEADY + np.abs(leap) * _LEAP)).astype(np.float32)  # (notes, performer, step)
        before = (np.arange(len(_TONICS)) - _STEPS[:, None]) % len(_TONICS)
        rest_s = np.maximum(notes.onset[1:] - np.maximum.accumulate(notes.offset)[:-1], 0)
        restart_cost = _RESTART_COST / (1 + rest_s / _PAUSE_S)
        spoken = np.interp(notes.duration, *_SYLLABLES)
        weights, sung = np.minimum(notes.duration / _SURE_S, 1), np.rint(100 * notes.exact_pitch).astype(int)

        def modulated(total: np.ndarray) -> np.ndarray:
            """The best of all keys that have the same tuning."""
            return np.tile(total.reshape(len(_SCATTER), 1, -1, 100 // _GRID).max(axis=2), 12) - _MODULATION_COST

        totals = np.empty((len(notes), len(_SCATTER), len(_DEGREES), len(_TONICS)), np.float32)
        for index, total in enumerate(totals):
            reached = start
            if index:
                last = totals[index - 1]
                drifted = (last[:, :, before] + drift[index, :, None, :, None]).max(axis=2)
                reached = np.maximum(np.maximum(drifted, modulated(last)), start - restart_cost[index - 1])
            total[:] = reached + weights[index] * likelihood[:, :, (sung[index] - _TONICS) % 1200]
            total[_SPEAKER] += spoken[index]
            total -= total.max()

        def best(total: np.ndarray) -> tuple[int, ...]:
            return tuple(map(int, np.unravel_index(total.argmax(), total.shape)))

        path, restarts = [best(totals[-1])], []
        for index in range(len(notes) - 1, 0, -1):
            (performer, mode, tonic), last = path[-1], totals[index - 1]
            drifted = last[performer, mode, before[:, tonic]] + drift[index, performer]
            same_tuning = np.where((_TONICS - _TONICS[tonic]) % 100 == 0, last[performer] - _MODULATION_COST, -np.inf)
            if start[performer, 0, tonic] - restart_cost[index - 1] > max(drifted.max(), same_tuning.max()):
                restarts.append(index)
                path.append(best(last))
            elif same_tuning.max() > drifted.max():
                path.append((performer, *best(same_tuning)))
            else:
                path.append((performer, mode, before[drifted.argmax(), tonic]))
        return np.array(path[::-1]), restarts[::-1]

    def _leads_in(self, notes: Notes, off_pitch: np.ndarray) -> np.ndarray:
        """A scoop is short, leads into a longer note nearby, and is too near, too soft or too far off to be a note."""
        step = 100 * np.abs(np.diff(notes.exact_pitch))
        leads_in = (
            (notes.duration[:-1] < np.minimum(self.scoop_s, notes.duration[1:] / _LONGER))
            & (np.abs(notes.onset[1:] - notes.offset[:-1]) < _LEGATO_S)
            & (step < _SCOOP_REACH)
        )
        softer = np.diff(notes.level_db) > _SOFTER_DB
        slides = (step > _IN_TUNE) & ((step < _LEAST_STEP) | off_pitch[:-1])
        return leads_in & (slides | softer)


def is_loose_line(notes: Notes) -> bool:
    """Tell whether these are one line of measured pitches that scatter, each named after its nearest semitone."""
    if len(notes) < 2 or notes.tracks or np.abs(notes.cents).max() > 50:
        return False
    overlaps = notes.onset[1:] < notes.onset[:-1] + notes.duration[:-1] / 2
    return not overlaps.any() and bool(np.ptp(notes.cents) > 2 * _IN_TUNE)


def _home(tuning: np.ndarray) -> int:
    """Return the whole semitone at which a performance's tuning dwells most, and early on. That is A = 440 Hz."""
    semitones = np.arange(tuning.min() // 100, tuning.max() // 100 + 2, dtype=int) * 100
    near = np.exp(-0.5 * ((tuning - semitones[:, None]) / _HOME_SPREAD) ** 2)
    return int(semitones[(near @ (_OPENING + np.arange(len(tuning))) ** -2.0).argmax()])


def _student(miss: np.ndarray, scale: np.ndarray) -> np.ndarray:
    return (1 + (miss / scale) ** 2 / _TAILS) ** (-(_TAILS + 1) / 2)


def _wrapped(cents: np.ndarray, period: int) -> np.ndarray:
    return (cents + period // 2) % period - period // 2
