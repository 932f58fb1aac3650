"""Little pieces whose notation is known, and the rules that every score must keep."""

from collections import Counter
from fractions import Fraction

import numpy as np

from amtflow.core.notes import Notes
from amtflow.core.pitch import name_to_midi
from amtflow.notate.ornaments.folding import fold_ornaments
from tests.helpers import pipeline

# A word is a chord or r, with its length in quarter notes after a colon if that differs from the word before.
MINUET = (
    "D5:1 G4:1/2 A4 B4 C5 D5:1 G4 G4 E5 C5:1/2 D5 E5 F#5 G5:1 G4 G4 C5 D5:1/2 C5 B4 A4 B4:1 C5:1/2 B4 A4 G4 "
    "F#4:1 G4:1/2 A4 B4 G4 A4:3 D5:1 G4:1/2 A4 B4 C5 D5:1 G4 G4 E5 C5:1/2 D5 E5 F#5 G5:1 G4 G4 C5 D5:1/2 C5 B4 A4 "
    "B4:1 C5:1/2 B4 A4 G4 A4:1 B4:1/2 A4 G4 F#4 G4:3",
    "G3,B3:2 A3:1 B3:3 C4 B3 A3 G3 D4:1 B3 G3 D4 D3:1/2 C4 B3 A3 B3:2 A3:1 G3 B3 G3 C4:3 B3:1 C4:1/2 B3 A3 G3 "
    "A3:2 F#3:1 G3:2 B3:1 C4 D4 D3 G3:2 G2:1",
)
ODE = (
    "F#4:1 F#4 G4 A4 A4 G4 F#4 E4 D4 D4 E4 F#4 F#4:3/2 E4:1/2 E4:2 "
    "F#4:1 F#4 G4 A4 A4 G4 F#4 E4 D4 D4 E4 F#4 E4:3/2 D4:1/2 D4:2",
)
GREENSLEEVES = (
    "A4:1/2 C5:1 D5:1/2 E5:3/4 F5:1/4 E5:1/2 D5:1 B4:1/2 G4:3/4 A4:1/4 B4:1/2 C5:1 A4:1/2 A4:3/4 G#4:1/4 A4:1/2 "
    "B4:1 G#4:1/2 E4:1 A4:1/2 C5:1 D5:1/2 E5:3/4 F5:1/4 E5:1/2 D5:1 B4:1/2 G4:3/4 A4:1/4 B4:1/2 "
    "C5:3/4 B4:1/4 A4:1/2 G#4:3/4 F#4:1/4 G#4:1/2 A4:3/2 A4:3/2",
    "r:1/2 A2,E3:3/2 C3,G3 G2,D3 B2,G3 A2,E3 F2,C3 E2,B2 E3,G#3 A2,E3 C3,G3 G2,D3 B2,G3 A2,E3 E2,E3 A2,E3 A2,C3,E3",
)


def written(lines):
    """Return (start, pitch, length, line) for each note, in order."""
    rows = []
    for index, line in enumerate(lines):
        start, length = Fraction(0), Fraction(1)
        for word in line.split():
            names, _, value = word.partition(":")
            length = Fraction(value or length)
            rows += [(start, name_to_midi(name), length, index) for name in names.split(",") if name != "r"]
            start += length
    return sorted(rows)


def perform(lines, per_minute, *, rubato=0.06, jitter_s=0.01, seed=0):
    """Play at about this many quarter notes a minute, with a tempo that swells and ebbs."""
    rng = np.random.default_rng(seed)
    start, pitch, length, line = np.array(written(lines), float).T

    def seconds(position):
        return 0.5 + (position + rubato * 3 * np.sin(position / 3)) * 60 / per_minute

    onset = seconds(start) + rng.normal(0, jitter_s, len(start))
    return Notes.of(onset, seconds(start + 0.92 * length), pitch, velocity=70 - 12 * line + rng.normal(0, 3, len(line)))


def notate(notes, *settings):
    return pipeline(*(f"notate.{setting}" for setting in settings)).notate(notes)


def as_written(score):
    return [(note.start, note.head.pitch, note.length, note.staff) for note in score.notes()]


def assert_well_formed(score, notes):
    _check_pitches(score, notes)
    position, tied, pressed = 0, {}, set()
    for bar in score.bars:
        assert bar.start == position
        assert bar.length == bar.metre.length or ((position == 0 or bar.opens) and 0 < bar.length < bar.metre.length)
        assert len(bar.staves) == score.staff_count
        position += bar.length
        for index, staff in enumerate(bar.staves):
            assert [voice.number for voice in staff.voices] in ([1], [1, 2])
            for voice in staff.voices:
                tied[index, voice.number] = _check_voice(voice, bar, tied.get((index, voice.number), []))
        assert all(0 <= mark.start < bar.length for mark in (*bar.dynamics, *bar.pedal, *bar.chord_symbols))
        for mark in bar.pedal:
            assert (mark.part in pressed) == (mark.action in ("change", "up"))
            pressed ^= {mark.part} if mark.action in ("down", "up") else set()
    assert not any(tied.values())
    assert not pressed
    assert (score.positions[0], score.positions[-1]) == (0, score.length)
    assert (np.diff(score.positions) > 0).all() and (np.diff(score.seconds) > 0).all()


def _check_pitches(score, notes):
    """Every note has a head, unless a sign stands for it or it is counted as left out.

    A tremolo is written again where a tie would be.
    """
    heads = Counter(note.head.pitch for note in score.notes())
    if heads != Counter(notes.pitch.tolist()):
        wanted = Counter(fold_ornaments(notes).written.pitch.tolist())
        assert (wanted - heads).total() <= score.left_out
        assert set(heads - wanted) <= {
            head.pitch for *_, chord in score.chords() if chord.tremolo for head in chord.heads
        }


def _check_voice(voice, bar, tied):
    now, in_tuplet, in_beam = 0, False, False
    for chord in voice.chords:
        assert chord.start == now
        assert chord.whole_bar or (chord.value.numerator * chord.value.denominator).bit_count() == 1
        now += chord.length
        assert [head.pitch for head in chord.heads] == sorted({head.pitch for head in chord.heads})
        assert all(abs(head.alter) <= 2 for head in chord.heads)
        assert [head.pitch for head in chord.heads if head.tie_stop] == tied
        tied = [head.pitch for head in chord.heads if head.tie_start]
        assert in_tuplet == bool(chord.tuplet and not chord.tuplet.first)
        in_tuplet = bool(chord.tuplet and not chord.tuplet.last)
        assert in_beam == (chord.beams[:1] in (("continue",), ("end",)))
        in_beam = chord.beams[:1] in (("begin",), ("continue",))
    assert now == bar.length
    assert not in_tuplet and not in_beam
    return tied
