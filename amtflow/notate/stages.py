"""The stages of notating, in their order."""

import logging
from dataclasses import replace

import numpy as np

from amtflow.core.errors import InputError
from amtflow.core.model import Model
from amtflow.core.notes import Notes
from amtflow.core.rhythm.onsets import Onsets
from amtflow.core.score import ChordSymbol, Score
from amtflow.dsp.intonation import Intonation, is_loose_line
from amtflow.models.chords.stored import ChordNetwork
from amtflow.models.loading import part_of
from amtflow.models.notation.stored import NotationNetworks
from amtflow.models.rhythm.stored import RhythmModel
from amtflow.notate.beats.played_timing import played_timing
from amtflow.notate.beats.swing import straightened
from amtflow.notate.grid.noise import is_transcription, without_noise
from amtflow.notate.grid.stated_timing import stated_timing
from amtflow.notate.grid.timeline import Timing
from amtflow.notate.hints import Hints
from amtflow.notate.layout.part_layout import Layout, lay_out
from amtflow.notate.layout.texture import is_melody
from amtflow.notate.ornaments.folding import Folded, fold_ornaments
from amtflow.notate.players import everyone
from amtflow.notate.tonality.chord_spelling import from_one_root, with_symbols
from amtflow.notate.tonality.chords import find_chords
from amtflow.notate.tonality.keys import choose_keys, key_name
from amtflow.notate.tonality.spelling import spell
from amtflow.notate.writing.assembly import Harmony, assemble, silence

_SINGER = Intonation(drift_cents=7, scatter_cents=18, key_weight=1, scoop_s=0.16)  # as in `drifting_tuning`
_log = logging.getLogger(__name__)


def make_score(notes: Notes, hints: Hints, model: Model | None = None) -> Score:
    """Beats, keys, spelling and chords are found from all the notes together, and each part is laid out alone.

    The networks that `model` lacks are the shipped ones.
    """
    model = model or Model()
    notes, shown = everyone(_as_meant(notes), lead_sheet=hints.lead_sheet)
    if not len(notes):
        return silence(notes.instrument, hints)
    folded = fold_ornaments(notes) if hints.ornaments else Folded.plain(notes)
    folded, timing = _timed(folded, part_of(model, RhythmModel), hints)
    as_played, notes = folded.written, _transposed(folded.written, hints.transpose)
    parts = replace(folded, written=notes).parts()
    networks = part_of(model, NotationNetworks)
    layouts = [lay_out(own, timing[rows], networks, _for_part(own.written, len(parts), hints)) for rows, own in parts]
    start, length = np.zeros((2, len(notes)), int)
    for (rows, _), layout in zip(parts, layouts, strict=True):
        start[rows], length[rows] = layout.start, layout.length

    keys, close_keys = choose_keys(as_played, start, timing, hints.key)
    keys = [key.transposed(hints.transpose) for key in keys]
    fifths = from_one_root(spell(notes, start, timing.timeline, keys, length == 0), notes.pitch, start, start + length)
    chords: list[tuple[int, ChordSymbol]] = []
    if hints.chords:
        found = find_chords(notes, start, timing.timeline, keys, part_of(model, ChordNetwork).network)
        fifths, chords = with_symbols(fifths, notes.pitch, start, found)

    written = [
        (each, fifths[rows])
        for (rows, _), each in zip(parts, layouts, strict=True)
        if not shown or notes.part[rows[0]] < shown
    ]
    if not written and notes.tracks:  # a song in which nobody sings is a chord chart
        written = [(Layout.silent(notes.tracks.instruments[0]), fifths[:0])]
    score = assemble(layouts, written, timing, Harmony(keys, chords), notes.markers, hints)
    return replace(
        score,
        alternatives=(*timing.alternatives, *(f"notate.key={key_name(key)}" for key in close_keys)),
        chords_suggested=bool(chords) and len(parts) == 1 and is_melody(folded.notes),
        transposed=hints.transpose,
    )


def _as_meant(notes: Notes) -> Notes:
    """Name a singer's measured pitches. Those of a transcription are named already, or were corrected by its reader."""
    if not is_loose_line(notes) or is_transcription(notes):
        return notes
    meant = _SINGER.as_meant(notes)
    if not np.array_equal(meant.pitch, notes.pitch):
        _log.warning("notes were renamed by the singer's key and drift. To keep the table's own, remove its cents.")
    return meant


def _timed(folded: Folded, rhythm: RhythmModel, hints: Hints) -> tuple[Folded, Timing]:
    """Find the bars from the main notes. A grace note shares the place of its own."""
    main = folded.notes
    onsets = Onsets.of(main)
    timing = stated_timing(main, onsets, hints) or played_timing(main, onsets, rhythm, hints)
    of_main = np.searchsorted(folded.main, folded.leads_to)
    notes, timing = straightened(folded.written, timing[of_main], hints.swing)
    folded = replace(folded, written=notes)
    return folded, without_noise(folded.notes, timing[folded.main])[of_main]


def _transposed(notes: Notes, semitones: int) -> Notes:
    """Keep every note in its row. The strings that a file states hold only at its own pitch."""
    if not semitones:
        return notes
    pitch = notes.pitch + semitones
    if pitch.min() < 0 or pitch.max() > 127:
        raise InputError(f"notate.transpose={semitones} takes notes beyond MIDI's range. Transpose by less.")
    return replace(notes, pitch=pitch, tracks=notes.tracks and replace(notes.tracks, string=None))


def _for_part(notes: Notes, parts: int, hints: Hints) -> Hints:
    """Among several parts, what is said of staves is meant for the keyboard."""
    one_staff = parts > 1 and notes.instrument and notes.instrument.staves == 1
    return replace(hints, staves=None) if one_staff else hints
