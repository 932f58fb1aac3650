"""Standing in for keys that were not recorded."""

from dataclasses import replace

from amtflow.core.training.sources import IsolatedNote, IsolatedNotes


def takes_of(source: IsolatedNotes, pitch: int) -> list[IsolatedNote]:
    """Return the recordings of a key. If it has none, those of the nearest key are played faster or slower."""
    nearest = min((note.pitch for note in source.notes), key=lambda known: (abs(known - pitch), known))
    speed = 2 ** ((pitch - nearest) / 12)
    return [
        IsolatedNote(
            pitch,
            note.velocity,
            replace(
                note.audio,
                sample_rate=round(note.audio.sample_rate * speed),
                duration_s=note.audio.duration_s / speed,
            ),
        )
        for note in source.notes
        if note.pitch == nearest
    ]
