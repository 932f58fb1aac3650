"""Scores written out by hand, so that the writers are tested apart from the notate step."""

from dataclasses import replace
from fractions import Fraction

from amtflow.core.instrument import Instrument
from amtflow.core.notes import Notes
from amtflow.core.piece import Piece
from amtflow.core.score import (
    Bar,
    Chord,
    ChordSymbol,
    Dynamic,
    Head,
    Key,
    Lyric,
    Metre,
    Part,
    PedalMark,
    Score,
    Staff,
    TempoMark,
    Tremolo,
    Tuplet,
    Voice,
    Words,
)
from tests.helpers import pipeline

AWKWARD_TITLE = r"""Étude "5" \relative #(exit 3) $x$ 50% {a_b} </script> & 'é'"""

_ALTERS = {"": 0, "#": 1, "b": -1, "x": 2}


def head(name):
    """Read `F#4`, with `!` for a printed accidental and `~` on the side of each tie."""
    plain = name.strip("~!")
    alter, octave = _ALTERS[plain[1:-1]], int(plain[-1])
    return Head(plain[0], alter, octave, "!" in name, name.endswith("~"), name.startswith("~"))


def chord(names, value, **more):
    return Chord(Fraction(0), Fraction(value), heads=tuple(map(head, names.split())), **more)


def voice(*chords, number=1, stem=None):
    starts = [sum((c.length for c in chords[:index]), Fraction(0)) for index in range(len(chords))]
    return Voice(number, tuple(replace(c, start=start, stem=stem) for c, start in zip(chords, starts, strict=True)))


def timed(bars, start_s):
    """Return the bars as a score that is played with rubato, at about 100 a minute."""
    end = bars[-1].start + bars[-1].length
    positions = tuple(map(Fraction, range(int(end) + 1)))
    return Score(tuple(bars), positions, tuple(start_s + 0.6 * int(p) + 0.04 * (int(p) % 3) for p in positions))


def sampler(start_s=1.0):
    """Two staves with every sign that a score can hold: a pickup, two bars of 3/4 in D, and two of 6/8 in C minor."""
    treble = [
        [voice(chord("A4", 1, graces=(head("B4"),)))],
        [
            voice(
                chord("D5", "1/2", dots=1, beams=("begin",)),
                chord("E5", "1/4", beams=("end", "backward hook")),
                chord("F#5", "1/2", beams=("begin",), tuplet=Tuplet(first=True)),
                chord("G#5!", "1/2", beams=("continue",), tuplet=Tuplet()),
                chord("A5", "1/2", beams=("end",), tuplet=Tuplet(last=True)),
                chord("D5 F#5~", 1),
                stem="up",
            ),
            voice(chord("F#4", 1), chord("", 1), chord("", 1, hidden=True), number=2, stem="down"),
        ],
        [voice(chord("~F#5", 2), chord("", "1/2"), chord("Cx5!", "1/2", staccato=True))],
        [
            voice(
                chord("C7", "1/4", beams=("begin", "forward hook"), graces=(head("Bb6"), head("D7"))),
                chord("Eb7", "1/2", dots=1, beams=("continue",)),
                chord("G6", "1/2", beams=("end",)),
                chord("B6!", 1, dots=1),
            )
        ],
        [voice(chord("C5 D5 G5", 2, dots=1, arpeggio=True))],
    ]
    bass = [
        [voice(chord("", 1))],
        [voice(chord("D3 A3", 2, dots=1))],
        [voice(chord("", 3, whole_bar=True))],
        [voice(chord("C4", 1, dots=1), chord("G4", 1, dots=1))],
        [voice(chord("C2 C3", 2, dots=1))],
    ]
    bars = []
    for index, (upper, lower) in enumerate(zip(treble, bass, strict=True)):
        metre, key = (Metre(3, 4), Key(2)) if index < 3 else (Metre(6, 8), Key(-3, "minor"))
        high = index == 3
        staves = Staff("treble", tuple(upper), int(high)), Staff("treble" if high else "bass", tuple(lower))
        bars.append(Bar(Fraction(max(0, 3 * index - 2)), Fraction(3 if index else 1), metre, key, staves))
    pedal = PedalMark(Fraction(0), "down"), PedalMark(Fraction(1), "change"), PedalMark(Fraction(5, 2), "up")
    bars[0] = replace(bars[0], tempo=TempoMark(Fraction(1), 0, 100), dynamics=(Dynamic(Fraction(0), "p"),))
    bars[1] = replace(bars[1], pedal=pedal, dynamics=(Dynamic(Fraction(1), "mf"),))
    return timed(bars, start_s)


def melody(start_s=1.0):
    """The sampler's top voice alone, without its pickup."""
    bars = [
        replace(bar, start=bar.start - 1, staves=(replace(bar.staves[0], voices=bar.staves[0].voices[:1]),))
        for bar in sampler().bars[1:]
    ]
    return timed(bars, start_s)


def band():
    """A clarinet, a guitar and a piano, with chord symbols and a quintuplet; and then a swung piece after a pickup."""
    five = [
        chord(name, "1/4", beams=(beam,) * 2, tuplet=Tuplet(5, 4, beam == "begin", beam == "end"))
        for name, beam in zip(["E4", "F#4", "G#4", "A4", "B4"], ["begin", *["continue"] * 3, "end"], strict=True)
    ]

    def fretted(names, value, *strings):
        plain = chord(names, value)
        return replace(plain, heads=tuple(replace(h, string=n) for h, n in zip(plain.heads, strings, strict=True)))

    lines = {
        "treble": [[*five, chord("C5!", 1)], [chord("D#5", 2)], [chord("Bb4", 1)], [chord("Eb5", 2, dots=1)]],
        "treble_8": [
            [fretted("E2 B2 G#3~", 2, 6, 5, 3)],
            [fretted("~G#3", 1, 3), fretted("B1 B3", 1, 0, 2)],
            [chord("", 1)],
            [fretted("Eb3 Bb3", 2, 5, 4), chord("", 1)],
        ],
        "alto": [[chord("E4", 2)], [chord("B3", 2)], [chord("", 1)], [chord("G4", 2, dots=1)]],
        "bass": [[chord("E3", 2)], [chord("B2", 2)], [chord("", 1)], [chord("Eb3", 2, dots=1)]],
    }
    bars = []
    for index, (start, length) in enumerate([(0, 2), (2, 2), (4, 1), (5, 3)]):
        staves = tuple(Staff(clef, (voice(*line[index]),)) for clef, line in lines.items())
        metre, key = (Metre(2, 4), Key(4)) if index < 2 else (Metre(3, 4), Key(-3))
        tempo = None if index % 2 else TempoMark(Fraction(1), 0, 100)
        bars.append(
            Bar(Fraction(start), Fraction(length), metre, key, staves, tempo, swing=index > 1, opens=index == 2)
        )
    zero, one = Fraction(0), Fraction(1)
    bars[0] = replace(bars[0], chord_symbols=(ChordSymbol(zero, 4, "major", 8),), pedal=(PedalMark(zero, "freely", 2),))
    symbols = ChordSymbol(zero, 6, "half-diminished"), ChordSymbol(one, 5, "dominant")
    bars[1] = replace(bars[1], chord_symbols=symbols, dynamics=(Dynamic(zero, "f", 1),))
    bars[3] = replace(bars[3], chord_symbols=(ChordSymbol(one, -3, "major-seventh"),))
    guitar = Instrument("Guitar & Co", 25, strings=(40, 45, 50, 55, 59, 64))
    parts = Part(Instrument("Clarinet", 71, transposition=2)), Part(guitar), Part(Instrument(), 2)
    return replace(timed(bars, 1.0), parts=parts)


def song():
    """A singer and a guitar with a capo: lyrics, every ornament, tremolos, fermatas, words and rehearsal marks."""
    sharp, flat = head("G#5!"), head("Bb4!")
    tune = [
        [
            chord("F5", 1, ornament="trill", neighbours=(sharp,), lyric=Lyric("Mor", "begin")),
            chord("C5", 1, ornament="mordent", neighbours=(flat,), lyric=Lyric("ning", "end")),
            chord("D5", 1, ornament="inverted-mordent", lyric=Lyric('<"50%">')),
            chord("E5", 1, ornament="turn"),
        ],
        [chord("C5", 2, ornament="inverted-turn", lyric=Lyric("light")), chord("G4", 2, fermata=True)],
        [chord("", 4, whole_bar=True, fermata=True)],
        [chord("C5", 4, lyric=Lyric("ends"))],
    ]

    def fretted(name, string, value, **more):
        return replace(chord("", value, **more), heads=(replace(head(name), string=string),))

    guitar = [
        [fretted("C3", 5, 2, tremolo=Tremolo(3)), fretted("E3", 4, 2)],
        [fretted("C3", 5, 2, tremolo=Tremolo(2, "start")), fretted("G3", 4, 2, tremolo=Tremolo(2, "stop"))],
        [fretted("B2", 5, 4, fermata=True)],
        [fretted("C3", 5, 4)],
    ]
    guitar[1].append(chord("", 2, fermata=True))
    zero, two = Fraction(0), Fraction(2)
    symbols = ChordSymbol(zero, 0, "major"), ChordSymbol(two, 1, "dominant")
    extras = [
        {"tempo": TempoMark(Fraction(1), 0, 100), "rehearsal": "Verse {1}", "words": (Words(zero, "Capo 2", 1),)},
        {"words": (Words(Fraction(1), "rit."),), "dynamics": (Dynamic(zero, "p"), Dynamic(zero, "f", 1))},
        {"chord_symbols": symbols},
        {"words": (Words(zero, "a tempo"),), "rehearsal": "B", "chord_symbols": symbols},
    ]
    bars = [
        Bar(
            Fraction(4 * n),
            Fraction(4),
            Metre(),
            Key(),
            (Staff("treble", (voice(*a),)), Staff("treble_8", (voice(*b),))),
            **more,
        )
        for n, (a, b, more) in enumerate(zip(tune, guitar, extras, strict=True))
    ]
    parts = Part(Instrument("Voice", 53)), Part(Instrument("Guitar", 25, strings=(40, 45, 50, 55, 59, 64)), capo=2)
    return replace(timed(bars, 1.0), parts=parts, chords_suggested=True)


def performed(score, title=AWKWARD_TITLE):
    """Return a piece whose notes are played exactly as the score says, but for its grace notes."""
    written = [note for note in score.notes() if note.length]
    onset, offset = (
        score.seconds_at([n.start for n in written]),
        score.seconds_at([n.start + n.length for n in written]),
    )
    return Piece(title, Notes.of(onset, offset, [note.head.pitch for note in written]), score)


def export(piece, path, *overrides):
    pipeline(*overrides).write(piece, {path.suffix[1:]: path})
    return path
