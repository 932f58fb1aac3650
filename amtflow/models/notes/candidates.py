"""From the network's predictions to notes, each with the probability that it was played."""

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.pitch import LOWEST_KEY
from amtflow.dsp.logistic import sigmoid
from amtflow.models.notes import stored
from amtflow.models.notes.endings import pedal_presses, releases
from amtflow.models.notes.inference import Predictions
from amtflow.models.notes.inputs import Inputs

_NO_CUT = 2.0  # log-odds that the network withholds in its first step, where it cannot tell an onset from a cut


def candidates(inputs: Inputs, found: Predictions, model: stored.NoteNetwork) -> Notes:
    log_odds = found.outputs[:, stored.ONSET].astype(float)
    if model.judge:
        log_odds += model.trust * (model.judge(found.judge_features)[:, 0] - log_odds)
    if inputs.frames.fades_in:
        log_odds[found.step == 0] += _NO_CUT
    presses = pedal_presses(sigmoid(found.pedal)) - 0.5 if model.pedalled else np.empty((0, 2))
    onset, offset, pedal = (
        np.clip(inputs.seconds(steps) - model.lag_s, 0, inputs.frames.duration_s)
        for steps in (found.time, releases(found, log_odds > 0), presses)
    )
    return Notes.of(
        onset,
        offset,
        found.key + LOWEST_KEY,
        velocity=model.velocity(found.velocity_features),
        cents=inputs.frames.tuning_cents,
        confidence=sigmoid(log_odds),
        pedal=pedal,
    )
