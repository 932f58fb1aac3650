"""Each hypothesis's tempo and pulse, by a Kalman filter (Cemgil et al. 2000) that shrugs off holds.

The network says how steadily the music is played around each onset. That sets the filter's noises, so one filter keeps
strict time through syncopation and bends with rubato.
"""

from typing import NamedTuple

import numpy as np

from amtflow.models.rhythm.beliefs import Beliefs, stretch_point

_FIRST_DOUBT = 0.12  # of the log tempo, at the start of a piece or section
_DRIFT, _OWN_RUBATO = 0.45, 0.7  # the shares of the rubato that last for a second and more, and for one step
_TAILS = 4  # degrees of freedom of an onset's error
_USUAL_ONSETS = 40  # over which the usual tempo is averaged
_RECENT_ONSETS, _FIRST_ERROR_S, _LARGEST_ERROR_S = 8, 0.04, 0.15  # for the unevenness
_LEAST_S = 0.015


class Clock(NamedTuple):
    tempo: np.ndarray  # the log of the seconds of a tick
    usual: np.ndarray  # its mean over the last phrases
    at_s: np.ndarray  # when the last placed onset was due, by the pulse
    time_variance: np.ndarray
    covariance: np.ndarray
    tempo_variance: np.ndarray
    unevenness: np.ndarray  # the mean square of the seconds by which the last onsets missed their places

    @staticmethod
    def started(tempo: np.ndarray, onset: int, beliefs: Beliefs) -> "Clock":
        rest = beliefs.seconds[onset], beliefs.jitter_s[onset] ** 2, 0, _FIRST_DOUBT**2, _FIRST_ERROR_S**2
        return Clock._make(np.broadcast_arrays(tempo, tempo, *rest))

    def elapsed_s(self, onset: int, beliefs: Beliefs) -> np.ndarray:
        return np.maximum(beliefs.seconds[onset] - self.at_s, _LEAST_S)

    def after(self, log_step: np.ndarray, onset: int, beliefs: Beliefs) -> tuple["Clock", np.ndarray, np.ndarray]:
        """Return the clocks after these steps; the log likelihood of their timing, at best 0; and their stretches."""
        elapsed_s, rubato, jitter = self.elapsed_s(onset, beliefs), beliefs.rubato[onset], beliefs.jitter_s[onset] ** 2
        tempo_variance = self.tempo_variance + (_DRIFT * rubato) ** 2 * np.minimum(elapsed_s, 2)
        covariance = self.covariance + elapsed_s * tempo_variance
        time_variance = self.time_variance + elapsed_s * (self.covariance + covariance)
        time_variance += (_OWN_RUBATO * rubato * elapsed_s) ** 2
        variance = time_variance + jitter

        stretch = np.log(elapsed_s) - log_step - self.tempo
        late_s = stretch * elapsed_s
        misfit = 1 + late_s**2 / (_TAILS * variance)
        even = (1.001 - beliefs.held[onset]) * misfit ** (-(_TAILS + 1) / 2)
        peak = 0.375 * elapsed_s / np.sqrt(variance)  # of the stretch's density by Student's t
        likelihood = even + beliefs.hold[onset].take(stretch_point(stretch), mode="clip") / peak
        # An outlier leaves the tempo as it was, and the pulse starts again from it.
        pull = even / likelihood * np.minimum((1 + 1 / _TAILS) / misfit, 1) * late_s / variance
        tempo = self.tempo + pull * covariance
        clock = Clock(
            tempo,
            self.usual + (tempo - self.usual) / min(onset, _USUAL_ONSETS),
            beliefs.seconds[onset] - pull * jitter,
            time_variance * jitter / variance,
            covariance * jitter / variance,
            tempo_variance - covariance**2 / variance,
            self.unevenness + (np.minimum(late_s**2, _LARGEST_ERROR_S**2) - self.unevenness) / _RECENT_ONSETS,
        )
        return clock, np.log(likelihood), stretch
