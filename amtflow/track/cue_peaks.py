"""One note at a time: from each peak of the onset cue for as long as it is held, at the centre of its pitch."""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from amtflow.core.notes import Notes
from amtflow.core.settings import NonNegative, Positive, Share
from amtflow.core.signals.monophonic import NoteCues, runs
from amtflow.track.soft_notes import without_soft_notes

_GATHER = np.array([1, 2, 3, 3, 3, 2, 1]) / 9.2  # gathers a blurred peak, and leaves a certain one at about 1
_LEAST_PEAK, _FIRM_PEAK = 0.03, 0.5
_LEAST_VOICED = 0.3
_STRAY_SEMITONES = 2.5
_GLIDE_S, _SETTLING_S = 0.04, 0.06  # half of a slur, and the time over which a plateau beside it must stay level
_TILT = 0.15  # of the step, by which that plateau may move
_CONTEXT_S, _TRANSITION_S, _SCOOP_S, _CYCLE_S = 0.3, 0.02, 0.22, 0.18
_BRIEF_CONSONANT_S, _LONGEST_CONSONANT_S = 0.04, 0.25  # a brief one is heard as the attack of its vowel
_BASS = (28, 45)  # from E1, with all of `bass_lag_s`, to A2, with none
_STEP_SEMITONES = (0.3, 0.7)  # from the same pitch to another
_SPREAD_SEMITONES = (0.15, 0.4)  # both sides together, from steady to unsteady


def cue_peaks(
    cues: NoteCues,
    *,
    threshold: Share,
    step_bonus: Share,
    repeat_penalty: Share,
    scoop_penalty: Share,
    held_threshold: Share,
    shortest_s: Positive,
    range_db: Positive,
    delay_s: NonNegative,
    consonant_s: NonNegative = 0.0,
    bass_lag_s: NonNegative = 0.0,
) -> Notes:
    """Begin notes at the peaks that score above `threshold`, and wherever a tone fades in without one."""
    shortest = max(1, round(shortest_s / cues.hop_s))
    belief = np.convolve(np.pad(cues.onset, len(_GATHER) // 2, "reflect"), _GATHER, "valid")
    summit = sliding_window_view(np.pad(belief, shortest), shortest).max(axis=1)
    peaks = np.flatnonzero(
        (belief > _LEAST_PEAK) & (belief > summit[: -shortest - 1]) & (belief >= summit[shortest + 1 :])
    )
    scores = _scores(cues, peaks, belief[peaks], threshold, step_bonus, repeat_penalty, scoop_penalty)
    steps = _slurred_steps(cues, [frame for frame, score in scores.items() if score > _FIRM_PEAK])
    for step in steps:  # it times the change better than a weak peak beside it
        scores = {at: s for at, s in scores.items() if s > _FIRM_PEAK or abs(at - step) * cues.hop_s > _CYCLE_S}
    scores |= dict.fromkeys(steps, threshold)
    held, rows = cues.held > held_threshold, []
    for start, limit in pairwise([0, *sorted(scores), len(held)]):
        for first, end in _spans(held, start, limit, shortest, struck=start in scores):
            voiced, weight = cues.voiced[first:end], cues.held[first:end]
            if end - first >= shortest and voiced.mean() >= _LEAST_VOICED:
                confidence = min(1, scores.get(first, threshold)) * weight.mean()
                rows.append((first, end, _centre(cues.pitch[first:end], voiced * weight), confidence))
    notes = without_soft_notes(cues.notes(rows), range_db)
    into_consonant = np.clip(_consonants_s(notes, cues) - _BRIEF_CONSONANT_S, 0, consonant_s)
    notes = _begun_earlier(notes, into_consonant + np.interp(notes.exact_pitch, _BASS, (bass_lag_s, 0)))
    return notes.changed(onset=notes.onset + delay_s, offset=np.minimum(notes.offset + delay_s, cues.duration_s))


def _consonants_s(notes: Notes, cues: NoteCues) -> np.ndarray:
    """Return the length of the consonant that leads into each note."""
    if cues.consonant is None:
        return np.zeros(len(notes))
    total, frame = np.cumsum(np.r_[0, cues.consonant]), np.rint(notes.onset / cues.hop_s).astype(int)
    first = np.maximum(frame - round(_LONGEST_CONSONANT_S / cues.hop_s), np.r_[0, frame][:-1])
    return cues.hop_s * (total[frame] - total[first])


def _begun_earlier(notes: Notes, early_s: np.ndarray) -> Notes:
    """Move each onset, but not before the recording or the middle of the note before it, which then ends there."""
    onset = np.maximum(notes.onset - early_s, np.r_[0, notes.onset + notes.duration / 2][:-1])
    return notes.changed(onset=onset, offset=np.minimum(notes.offset, np.r_[onset, np.inf][1:]))


def _scores(
    cues: NoteCues,
    peaks: np.ndarray,
    belief: np.ndarray,
    threshold: float,
    step_bonus: float,
    repeat_penalty: float,
    scoop_penalty: float,
) -> dict[int, float]:
    """Return the score at each peak that is kept.

    The weakest are judged first, each by the pitch between it and the peaks that are left on either side.
    """
    weight = (cues.voiced * cues.held).astype(float)
    moments = np.cumsum(
        np.pad([weight, weight * cues.pitch, weight * cues.pitch * cues.pitch], ((0, 0), (1, 0))), axis=1
    )
    context, transition, scoop = (round(seconds / cues.hop_s) for seconds in (_CONTEXT_S, _TRANSITION_S, _SCOOP_S))

    def plateau(start: int, end: int) -> tuple[float, float] | None:
        """Return the pitch's mean and spread, if a note is held there."""
        if end - start <= 2 * transition:
            return None
        mass, total, squares = (moments[:, end - transition] - moments[:, start + transition]).tolist()
        if mass < _LEAST_VOICED * (end - start - 2 * transition):
            return None
        return total / mass, max(0, squares / mass - (total / mass) ** 2) ** 0.5

    frames = [0, *peaks.tolist(), len(weight)]
    before, after = list(range(-1, len(frames))), list(range(1, len(frames) + 1))
    scores = {}
    for index in np.argsort(belief, kind="stable") + 1:
        frame, score = frames[index], float(belief[index - 1])
        left = plateau(max(frames[before[index]], frame - context), frame)
        right = plateau(frame, min(frames[after[index]], frame + context))
        if left and right:
            step = np.interp(abs(left[0] - right[0]), _STEP_SEMITONES, (0, 1))
            steady = np.interp(left[1] + right[1], _SPREAD_SEMITONES, (1, 0))
            score += step_bonus * step * steady - repeat_penalty * (1 - step)
            leads_in = frame - frames[before[index]] < scoop and frames[after[index]] - frame > scoop
            if leads_in and left[1] > _SPREAD_SEMITONES[0] and abs(left[0] - right[0]) < _STRAY_SEMITONES:
                score -= scoop_penalty
        if score > threshold:
            scores[frame] = score
        else:
            after[before[index]], before[after[index]] = after[index], before[index]
    return scores


def _slurred_steps(cues: NoteCues, onsets: list[int]) -> list[int]:
    """Find where the pitch steps between two plateaus, as a slur or a vibrato can hide from the onset cue.

    A plateau is where the mean over a cycle of vibrato stays level, which a scoop's does not.
    """
    cycle, glide, settling = (round(seconds / cues.hop_s) for seconds in (_CYCLE_S, _GLIDE_S, _SETTLING_S))
    reach = glide + cycle + settling
    steps: list[int] = []
    held = (cues.held > 0.5) & (cues.voiced > _LEAST_VOICED)
    held[onsets] = False
    for start, end in runs(held):
        mean = np.convolve(cues.pitch[start:end], np.full(cycle, 1 / cycle), "valid")
        at = np.arange(reach, end - start - reach)
        earlier, before, after, later = (mean[at + lag] for lag in (-reach, settling - reach, glide, glide + settling))
        step = np.abs(after - before)
        level = np.maximum(np.abs(before - earlier), np.abs(later - after)) < _TILT * step
        for first, last in runs(level & (step > _STEP_SEMITONES[1]) & (step < 2 * _STRAY_SEMITONES)):
            best = first + step[first:last].argmax()
            near = at[best] + np.arange(-settling, settling + 1)
            frame = int(start + near[np.abs(mean[near - cycle // 2] - (before[best] + after[best]) / 2).argmin()])
            if not steps or frame - steps[-1] > cycle:
                steps.append(frame)
    return steps


def _spans(held: np.ndarray, start: int, limit: int, shortest: int, *, struck: bool) -> list[list[int]]:
    """Return the notes between two peaks: the one that the first begins, and any long tone after a rest."""
    spans = [[start, start]] if struck else []
    for first, end in start + runs(held[start:limit]):
        if spans and first - spans[-1][1] <= 2 * shortest:
            spans[-1][1] = end
        elif end - first >= 3 * shortest:
            spans.append([first, end])
    return spans


def _centre(pitch: np.ndarray, weight: np.ndarray) -> float:
    """Return the mean of the middle half of the pitches, which scoops hardly move, and vibrato evens out in."""
    order = np.argsort(pitch)
    pitch, weight = pitch[order], weight[order] + 1e-9
    median = pitch[np.searchsorted(np.cumsum(weight), weight.sum() / 2)]
    share = np.cumsum(np.r_[0, weight * (np.abs(pitch - median) < _STRAY_SEMITONES)])
    return float(np.average(pitch, weights=np.diff(np.clip(share / share[-1], 0.25, 0.75))))
