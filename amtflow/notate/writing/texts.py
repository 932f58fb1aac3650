"""Where a file's lyrics and markers go."""

import numpy as np

from amtflow.core.score import Lyric
from amtflow.core.texts import Marker
from amtflow.notate.grid.timeline import Timeline
from amtflow.notate.layout.part_layout import Layout
from amtflow.notate.writing.frames import Frame

_EARLY = 0.25  # the share of a bar by which a marker may come ahead of its bar line


def lyrics_by_note(layout: Layout) -> dict[int, Lyric]:
    """Give each syllable to the highest note of the top staff's nearest chord. Two that meet there are run together."""
    notes = layout.notes
    stems = (stem for staff in layout.staves[:1] for voice in staff for stem in voice)
    highest = {stem.start: stem.notes[-1] for stem in sorted(stems, key=lambda stem: notes.pitch[stem.notes[-1]])}
    rows, lyrics = sorted(highest.values()), dict[int, Lyric]()
    between = (notes.onset[rows[1:]] + notes.onset[rows[:-1]]) / 2
    for syllable in notes.lyrics if rows else ():
        row = rows[np.searchsorted(between, syllable.seconds)]
        lyrics[row] = _joined(lyrics[row], syllable.lyric) if row in lyrics else syllable.lyric
    return lyrics


def _joined(first: Lyric, second: Lyric) -> Lyric:
    opens, closes = first.syllabic in ("single", "begin"), second.syllabic in ("single", "end")
    text = first.text + " " * (first.syllabic in ("single", "end")) + second.text
    return Lyric(text, ("single" if closes else "begin") if opens else "end" if closes else "middle")


def rehearsal_marks(markers: tuple[Marker, ...], timeline: Timeline, frames: list[Frame]) -> dict[int, str]:
    """Return the marks by bar of the timeline. One ahead of the music stands over its first bar."""
    marks: dict[int, list[str]] = {}
    turns = [frame.end - _EARLY * (frame.end - frame.line) for frame in frames[:-1]]
    for marker in markers:
        frame = frames[np.searchsorted(turns, timeline.ticks_at(np.array(marker.seconds)), side="right")]
        marks.setdefault(frame.bar, []).append(marker.text)
    return {bar: ", ".join(dict.fromkeys(texts)) for bar, texts in marks.items()}
