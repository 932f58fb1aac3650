"""The stages of notating, in their order."""

from dataclasses import replace

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.onsets import Onsets
from amtflow.core.score import Score
from amtflow.models.chords.stored import ChordNetwork
from amtflow.models.loading import shipped_part
from amtflow.notate.beats.played_timing import played_timing
from amtflow.notate.beats.swing import straightened
from amtflow.notate.fitted import Fitted
from amtflow.notate.grid.stated_timing import stated_timing
from amtflow.notate.hints import Hints
from amtflow.notate.layout.part_layout import lay_out
from amtflow.notate.ornaments.folding import Folded, fold_ornaments
from amtflow.notate.tonality.chords import find_chords
from amtflow.notate.tonality.keys import choose_keys
from amtflow.notate.tonality.spelling import spell
from amtflow.notate.writing.assembly import assemble, silence


def make_score(notes: Notes, fitted: Fitted, hints: Hints, harmony: ChordNetwork | None = None) -> Score:
    """Beats, keys, spelling and chords are found from all the notes together, and each part is then laid out alone."""
    if not len(notes):
        return silence(notes.instrument, hints)
    folded = fold_ornaments(notes) if hints.ornaments else Folded.plain(notes)
    main = folded.notes
    onsets = Onsets.of(main)
    timing = stated_timing(main, onsets, hints) or played_timing(main, onsets, fitted, hints)
    timing = timing[np.searchsorted(folded.main, folded.leads_to)]
    notes, timing = straightened(folded.written, timing, hints.swing)

    parts, layouts, start = replace(folded, written=notes).parts(), [], np.zeros(len(notes), int)
    for rows, own in parts:
        # Among several parts, what is said of staves is meant for the keyboard.
        one_staff = len(parts) > 1 and own.written.instrument and own.written.instrument.staves == 1
        layouts.append(lay_out(own, timing[rows], fitted, replace(hints, staves=None) if one_staff else hints))
        start[rows] = layouts[-1].start

    keys, close_keys = choose_keys(notes, start, timing, hints.key)
    fifths = spell(notes, start, timing.timeline, keys)
    network = (harmony or shipped_part(ChordNetwork)).network
    chords = find_chords(notes, start, timing.timeline, keys, network) if hints.chords else []
    score = assemble(layouts, [fifths[rows] for rows, _ in parts], timing, keys, chords, hints)
    return replace(score, alternatives=(*timing.alternatives, *close_keys))
