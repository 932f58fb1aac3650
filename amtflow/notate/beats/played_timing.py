"""Finding the bars and beats of notes that were played freely."""

from dataclasses import replace
from functools import partial

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.rhythm.onsets import Onsets
from amtflow.core.rhythm.ticks import QUARTER, bar_ticks, beat_ticks
from amtflow.core.score import Metre
from amtflow.dsp.sequences import window_sum
from amtflow.models.rhythm.stored import RhythmModel
from amtflow.notate.beats.barring import Barred
from amtflow.notate.beats.pauses import read_pieces
from amtflow.notate.grid.timeline import Section, Timeline, Timing, extended
from amtflow.notate.hints import Hints

_TRIPLET_REACH = 12  # beats, or three bars to either side
_PLACED_DOUBT = 2.0  # ticks: under the least step, so that quantising keeps what the search found
_NEAR_BEAT = 0.4  # of a beat
_LOOSE_DOUBT_S = 0.06  # about how far from its place an ornament is played


def played_timing(notes: Notes, onsets: Onsets, model: RhythmModel, hints: Hints) -> Timing:
    beats = hints.beats or notes.beats
    hints = replace(hints, beats=beats, metre=hints.metre or (beats.metre if beats else None))
    pieces = read_pieces(notes, onsets, model, hints)
    firsts = np.cumsum([0, *(len(barred.joined) for _, barred in pieces[:-1])])
    placed = np.concatenate([first + barred.onset for first, (_, barred) in zip(firsts, pieces, strict=True)])
    seconds, tick_s = onsets.seconds[placed], np.concatenate([barred.tick_s for _, barred in pieces])
    lines, metres, known, known_s = _end_to_end(pieces, np.split(onsets.seconds, firsts[1:]))
    ticks = np.concatenate([line + barred.ticks for line, (_, barred) in zip(lines, pieces, strict=True)])
    end = ticks[-1] + (notes.end_s - seconds[-1]) / tick_s[-1] + QUARTER
    slopes = tick_s[0], tick_s[-1]
    timeline = Timeline.of(metres, end, partial(extended, known=known, values=known_s, slopes=slopes))
    if beats and beats is notes.beats:
        timeline = _on_heard_beats(timeline, beats.seconds)

    if hints.swing is not False:
        ticks = _without_stray_triplets(ticks, timeline)
    before = np.searchsorted(placed, np.arange(len(onsets)), side="right") - 1
    loose = ~np.concatenate([barred.joined for _, barred in pieces])
    start = np.where(loose, extended(onsets.seconds, known_s, known, (1 / slopes[0], 1 / slopes[1])), ticks[before])
    doubt = np.where(loose, _LOOSE_DOUBT_S / tick_s[before], _PLACED_DOUBT)
    return Timing(
        timeline,
        start[onsets.of_note],
        loose[onsets.of_note],
        doubt[onsets.of_note],
        sections=tuple(
            Section(bar, confidence=barred.confidence)
            for bar, (_, barred) in zip(timeline.bar_of(np.array(lines)).tolist(), pieces, strict=True)
        ),
        alternatives=pieces[0][1].alternatives if len(pieces) == 1 else (),
    )


def _end_to_end(
    pieces: list[tuple[Notes, Barred]], onset_s: list[np.ndarray]
) -> tuple[list[int], list[tuple[int, Metre]], np.ndarray, np.ndarray]:
    """Return each piece's first bar line, the metres, and some ticks with their times.

    A pause has no length in the score. It passes within an empty bar after the last sound of the piece before it.
    """
    lines, metres, known, known_s = [0], [], [], []
    for index, ((notes, barred), times) in enumerate(zip(pieces, onset_s, strict=True)):
        metres += [(lines[-1] + tick, metre) for tick, metre in barred.metres]
        known += (lines[-1] + barred.ticks).tolist()
        known_s += times[barred.onset].tolist()
        if index + 1 < len(pieces):
            (since, metre), following = metres[-1], pieces[index + 1][1]
            end = known[-1] + max(notes.end_s - known_s[-1], 0) / barred.tick_s[-1] + beat_ticks(metre)
            last_line = since + int(np.ceil((end - since) / bar_ticks(metre))) * bar_ticks(metre)
            lines.append(last_line + bar_ticks(metre))
            again_s = onset_s[index + 1][0]
            third = (again_s - notes.end_s) / 3
            known_s.append(min(known_s[-1] + (last_line - known[-1]) * barred.tick_s[-1], notes.end_s + third))
            known.append(last_line)
            if following.ticks[0]:
                known_s.append(again_s - min(following.ticks[0] * following.tick_s[0], third))
                known.append(lines[-1])
    return lines, metres, np.array(known), np.array(known_s)


def _on_heard_beats(timeline: Timeline, heard_s: np.ndarray) -> Timeline:
    """Move each beat to the one that was heard near it. A band's drums keep better time than its transcribed notes."""
    nearest_s = heard_s[np.searchsorted((heard_s[1:] + heard_s[:-1]) / 2, timeline.seconds)]
    gap_s = np.diff(timeline.seconds)
    near = np.abs(nearest_s - timeline.seconds) < _NEAR_BEAT * np.minimum(
        np.r_[gap_s[0], gap_s], np.r_[gap_s, gap_s[-1]]
    )
    return replace(timeline, seconds=np.where(near, nearest_s, timeline.seconds))


def _without_stray_triplets(ticks: np.ndarray, timeline: Timeline) -> np.ndarray:
    """Long-short with no full triplet anywhere near is a lazily played dotted rhythm, and short-long a snap."""
    beat = timeline.beat_of(ticks)
    span = np.diff(timeline.beats)[beat]
    thirds = np.where(span % 9 > 0, 3 * (ticks - timeline.beats[beat]) / span, 0)
    size = np.bincount(beat, thirds > 0)[beat]
    nearby = window_sum((size > 1) & (ticks % 3 > 0), beat, -_TRIPLET_REACH, _TRIPLET_REACH)
    stray = np.isin(thirds, (1, 2)) & (size == 1) & (nearby == 0)
    return ticks + stray * (2 * thirds - 3) * span / 12
