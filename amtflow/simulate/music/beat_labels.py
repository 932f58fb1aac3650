"""Labelling a performance that has beats but no score: each beat takes the simplest division that its onsets fit."""

from pathlib import Path

import numpy as np

from amtflow.core.rhythm.onsets import Onsets
from amtflow.core.rhythm.ticks import SIXTEENTH, bar_ticks
from amtflow.core.score import Metre
from amtflow.dsp.sequences import local_mean, running_median
from amtflow.io.midi.reading import play_midi
from amtflow.io.tables.beats import read_beats
from amtflow.models.rhythm.shapes import shape_of
from amtflow.simulate.music.labelled import LABEL, Labelled

_DIVISIONS = np.array([1, 2, 3, 4, 6, 8, 12, 16, 24])
_TUPLET_COST, _SPLITTING_COST = 0.7, 1.5  # in log probability, the latter for each doubling of a beat's divisions
_FINEST_S = 0.07  # notes that come quicker are taken for a spread chord
_MERGING_COST = 60.0  # times the square of the seconds between two onsets that are made one chord
_ERROR_S, _ERROR_SHARE = 0.02, 0.015  # how far onsets lie from their places: always, and as a share of the beat
_TRUSTED_ERROR = 1.6  # in those units, as the root mean square over the onsets around


def label_by_beats(midi: Path, beat_table: Path) -> Labelled:
    """Staff 0 is the file's first channel, which has the tune in POP909."""
    played, beats = play_midi(midi), read_beats(beat_table)
    within = (played.notes.onset > beats.seconds[0] - 0.1) & (played.notes.onset < beats.seconds[-1] - 0.1)
    notes = played.notes[within]
    lines = np.flatnonzero(beats.downbeat)
    count = int(np.median(np.diff(lines)))
    shape = shape_of(beats.metre or Metre(count, 4))
    beat_ticks = bar_ticks(shape) // count
    bar = (np.searchsorted(lines, np.arange(len(beats.seconds)), "right") - 1).clip(0)
    beat_in_bar = (np.arange(len(beats.seconds)) - lines[bar]) % count

    onsets = Onsets.of(notes)
    position, error = _quantised(onsets.seconds, beats.seconds, beat_ticks)
    position, labels = position[onsets.of_note], np.zeros(len(notes), LABEL)
    beat = position.astype(int).clip(0, len(beats.seconds) - 2)
    labels["written"], labels["count"], labels["unit"] = True, shape.count, shape.unit
    labels["trusted"] = (local_mean(error**2, 4) < _TRUSTED_ERROR**2)[onsets.of_note]
    labels["start"] = np.rint(position * beat_ticks)
    labels["in_bar"] = np.rint((beat_in_bar[beat] + position - beat) % count * beat_ticks)
    labels["tick_s"] = running_median(np.diff(beats.seconds), 2)[beat] / beat_ticks
    labels["length"] = np.maximum(np.rint(notes.duration / labels["tick_s"] / SIXTEENTH), 1) * SIXTEENTH
    labels["staff"] = played.channel[within] > played.channel.min()
    return Labelled(notes, labels)


def _quantised(seconds: np.ndarray, beat_s: np.ndarray, beat_ticks: int) -> tuple[np.ndarray, np.ndarray]:
    """Return each onset's position in beats, and its error in units of the usual one."""
    lag_s = 0.0
    divisions = _DIVISIONS[beat_ticks % _DIVISIONS == 0]
    divisions = divisions[np.median(np.diff(beat_s)) / divisions >= _FINEST_S]
    plain = (divisions % 3 == 0) | (divisions == 1) if beat_ticks % 9 == 0 else divisions % 3 > 0
    cost = _SPLITTING_COST * np.log2(divisions) + _TUPLET_COST * ~plain
    for _ in range(3):  # the lag and the piece's habits are learned from each round for the next
        played = np.interp(seconds - lag_s, beat_s, np.arange(len(beat_s)))
        length_s = np.diff(beat_s)[played.astype(int).clip(max=len(beat_s) - 2)]
        beat = (played + _ERROR_S / length_s).astype(int)
        snapped = np.rint(played[:, None] * divisions) / divisions
        errors = (played[:, None] - snapped) * (length_s / (_ERROR_S + _ERROR_SHARE * length_s))[:, None]
        merged_s = (np.diff(snapped, axis=0, prepend=-1) == 0) * np.diff(seconds, prepend=0)[:, None]
        totals = np.zeros((len(beat_s) + 1, len(divisions)))
        np.add.at(totals, beat, 2 * np.log1p(errors**2 / 4) + _MERGING_COST * merged_s**2)
        chosen = (totals + cost).argmin(axis=1)
        uses = np.bincount(chosen[np.unique(beat)], minlength=len(divisions))
        cost = np.log2(divisions) + _TUPLET_COST * ~plain - np.log(uses + 1)
        position, error = (each[np.arange(len(beat)), chosen[beat]] for each in (snapped, errors))
        lag_s += float(np.median((played - position) * length_s))
    return np.maximum.accumulate(position), error
