"""Which staff each note goes on, and whether it is an ornament."""

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.rhythm.onsets import Onsets
from amtflow.dsp.logistic import log_softmax
from amtflow.dsp.network import DilatedNetwork
from amtflow.dsp.sequences import local_mean, shifted, window_sum

_REACH = 16  # notes searched each way for those that are held or near in pitch


def hand_features(notes: Notes, onsets: Onsets) -> tuple[np.ndarray, np.ndarray]:
    """Return the notes' order by onset and then pitch, and a row for each note in that order.

    The numbers here only bring each column to about unit size. The network is fitted to them as they are.
    """
    order = np.lexsort((notes.pitch, onsets.of_note))
    pitch, offset, velocity = notes.pitch[order], notes.offset[order], notes.velocity[order]
    onset, time = onsets.of_note, onsets.seconds[onsets.of_note]
    low, high = onsets.least(pitch)[onset], onsets.greatest(pitch)[onset]
    held = np.log(np.clip(notes.duration[order], 0.03, 6)) + 1.6
    columns = [(pitch - 62) / 12, np.tanh((pitch - 60) / 4), held, held - local_mean(held, 8)]
    columns += [(velocity - local_mean(velocity, 12)) / 15, np.log(onsets.total(np.ones(len(pitch))))[onset]]
    columns += [(pitch - low) / 12, (high - pitch) / 12, pitch - low > 12, high - pitch > 12]
    for way in (-1, 1):
        move = pitch - shifted(pitch, way)
        columns += [np.tanh(move / 3), move / 12, np.abs(move) == 12, onset == shifted(onset, way)]
        columns += [np.log(np.abs(time - shifted(onsets.seconds, way)[onset]).clip(0.03, 3)) + 1.6]
        columns += [np.tanh(10 * np.abs(offset - shifted(offset, way)))]
    for span in (0.3, 1, 4):
        count, total, squares = window_sum(np.c_[pitch**0, pitch, pitch**2], time, -span, span).T
        spread = np.sqrt(np.maximum(squares / count - (total / count) ** 2, 0))
        columns += [(pitch - total / count) / 10, spread / 6 - 1.5]
    for way in (-1, 1):
        others = np.clip(np.arange(len(pitch))[:, None] + way * np.arange(1, _REACH + 1), 0, len(pitch) - 1)
        above, apart = pitch[others] - pitch[:, None], np.abs(time[others] - time[:, None])
        together = np.minimum(offset[others], offset[:, None]) > np.maximum(time[others], time[:, None]) + 0.05
        for near in (together, apart < 0.25, apart < 0.8):
            columns += [np.where(near, side * above, 0).max(axis=1).clip(0) / 12 for side in (1, -1)]
        columns += [np.log1p((together & (side * above > 0)).sum(axis=1)) for side in (1, -1)]
        columns += [np.log(np.where((np.abs(above) <= 2) & (apart > 0), apart, 3).min(axis=1).clip(0.05, 3)) + 1]
        later = way * (notes.onset[order][others] - notes.onset[order, None])
        step = np.where((np.abs(above) <= 2) & (above != 0) & (later != 0), later, 1).min(axis=1)
        again = np.where((above == 0) & (later > 0), later, 1).min(axis=1)
        columns += [np.exp(-np.abs(step) / scale) * 3 for scale in (0.05, 0.15)] + [np.exp(-again / 0.15) * 3]
    columns.append((notes.onset[order] - time) / 0.012)
    return order, np.clip(np.array(columns, np.float32).T, -4, 4)


def judge_notes(notes: Notes, onsets: Onsets, network: DilatedNetwork) -> tuple[np.ndarray, np.ndarray]:
    """Return whether each note is on the lower staff, and the probability that it is an ornament or a stray.

    The hands never interlock within one onset: its lowest notes, as many as fit best, go on the lower staff.
    """
    order, features = hand_features(notes, onsets)
    logits, onset = network.logits(features), onsets.of_note
    gained = np.cumsum(logits[:, 1] - logits[:, 0], dtype=float)
    gained -= np.r_[0, gained][onsets.first][onset]
    best = (gained == onsets.greatest(gained)[onset]) & (gained > 0)
    lower = np.arange(len(notes)) <= onsets.greatest(np.where(best, np.arange(len(notes)), -1))[onset]
    back = np.argsort(order)
    return lower[back], np.exp(log_softmax(logits[:, 2:]))[back, 1]
