"""What joins the engraved score to the sound and the notes: when each head sounds, and which note it stands for."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.score import Head, Score
from amtflow.export.musicxml import chord_id
from amtflow.export.written_parts import WrittenPart, written_parts

_FURTHEST_S = 0.5  # from a head's time to the onset of its note
_GRACE_QUARTERS = 0.25  # for which a grace note is lit


class Cue(NamedTuple):
    start_s: float
    end_s: float
    element: str  # the head's id in the engraving
    row: int  # of its note, or -1


def cues(score: Score, notes: Notes, *, tablature: bool) -> list[Cue]:
    """Return a cue for each head and fret number, by start."""
    found, parts = [], list(written_parts(score, tablature=tablature))
    for index, (part, rows) in enumerate(zip(parts, written_rows(score, notes), strict=True)):
        heads = list(_heads(part, index))
        written = notes.pitch[rows] + score.transposed + part.instrument.transposition
        times = score.seconds_at([(start, end) for start, end, *_ in heads]).reshape(-1, 2).round(3).tolist()
        by_pitch = {pitch: rows[written == pitch] for pitch in {head.pitch for *_, head in heads}}
        held: dict[int, int] = {}
        for (start_s, end_s), (*_, element, head) in zip(times, heads, strict=True):
            if not head.tie_stop:
                away = np.r_[np.abs(notes.onset[by_pitch[head.pitch]] - start_s), _FURTHEST_S]
                held[head.pitch] = int(np.r_[by_pitch[head.pitch], -1][away.argmin()])
            found.append(Cue(start_s, end_s, element, held.get(head.pitch, -1)))
    return sorted(found, key=lambda cue: cue.start_s)


def written_rows(score: Score, notes: Notes) -> list[np.ndarray]:
    """Return the rows of each part of the score. A lead sheet has none for its accompaniment."""
    players = [rows for rows, _ in notes.parts()]
    if score.parts and len(players) >= len(score.parts):
        return players[: len(score.parts)]
    return [np.arange(len(notes))] * max(1, len(score.parts))


def _heads(part: WrittenPart, number: int) -> Iterator[tuple[float, float, str, Head]]:
    """Yield each head with its start and end in quarter notes, and its id."""
    for index, bar in enumerate(part.bars):
        for staff, written in enumerate((*bar.staves, *part.tablature[index : index + 1])):
            for voice in written.voices:
                for chord in voice.chords:
                    start = bar.start + chord.start
                    name = chord_id(number, staff, voice.number, start)
                    for kind, heads, length in (("g", chord.graces, _GRACE_QUARTERS), ("h", chord.heads, chord.length)):
                        for place, head in enumerate(heads):
                            yield float(start), float(start + length), f"{name}{kind}{place}", head
