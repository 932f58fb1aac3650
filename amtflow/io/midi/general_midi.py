"""The instrument that a General MIDI program or a track's name stands for, and how its music is written."""

import re
from dataclasses import replace
from functools import cache

from amtflow.core.instrument import Instrument
from amtflow.io.instruments import instrument_table

# The name of a part for each program, a family of eight to a line.
_NAMES = """
Piano, Piano, Piano, Piano, Electric Piano, Electric Piano, Harpsichord, Clavinet
Celesta, Glockenspiel, Music Box, Vibraphone, Marimba, Xylophone, Tubular Bells, Dulcimer
Organ, Organ, Organ, Organ, Harmonium, Accordion, Harmonica, Bandoneon
Guitar, Guitar, Electric Guitar, Electric Guitar, Electric Guitar, Electric Guitar, Electric Guitar, Electric Guitar
Bass, Bass Guitar, Bass Guitar, Bass Guitar, Bass Guitar, Bass Guitar, Synth Bass, Synth Bass
Violin, Viola, Cello, Double Bass, Strings, Strings, Harp, Timpani
Strings, Strings, Synth Strings, Synth Strings, Voice, Voice, Synth Voice, Orchestra Hit
Trumpet, Trombone, Tuba, Trumpet, Horn, Brass, Synth Brass, Synth Brass
Soprano Saxophone, Alto Saxophone, Tenor Saxophone, Baritone Saxophone, Oboe, English Horn, Bassoon, Clarinet
Piccolo, Flute, Recorder, Pan Flute, Bottle, Shakuhachi, Whistle, Ocarina
Synth Lead, Synth Lead, Synth Lead, Synth Lead, Synth Lead, Synth Lead, Synth Lead, Synth Lead
Synth Pad, Synth Pad, Synth Pad, Synth Pad, Synth Pad, Synth Pad, Synth Pad, Synth Pad
Synthesiser, Synthesiser, Synthesiser, Synthesiser, Synthesiser, Synthesiser, Synthesiser, Synthesiser
Sitar, Banjo, Shamisen, Koto, Kalimba, Bagpipe, Fiddle, Shehnai
Bells, Agogo, Steel Drums, Wood Block, Taiko, Toms, Synth Drum, Cymbal
Effect, Effect, Effect, Effect, Effect, Effect, Effect, Effect
"""
PROGRAM_NAMES = tuple(re.split(r", |\n", _NAMES.strip()))
KEYBOARDS = frozenset({*range(9), *range(16, 22), 23, 46})  # the programs that two hands play from two staves

# Each holds the programs of one section, and then those on which any of its instruments may be played.
_SECTIONS = (({40, 41, 42, 43}, {44, 45, 48, 49, 50, 51}), ({56, 57, 58, 60}, {61, 62, 63}), ({52}, {53, 54}))
# What else a track may call an instrument of the table, in English, German, French, Italian and Spanish.
_OTHER_NAMES = {
    "violin": "Violins, Violine, Violinen, Geige, Violon, Violons, Violino, Violini, Violín",
    "viola": "Violas, Vla, Viole, Bratsche, Bratschen",
    "cello": "Cellos, Vc, Vlc, Celli, Violoncello, Violoncelli, Violoncelle, Violonchelo",
    "double_bass": "Double Basses, Contrabass, Contrabasses, Kontrabass, Contrebasse, Contrabbasso, Contrabajo",
    "bass": "Bass Guitar, Electric Bass, Synth Bass",
    "guitar": "Gitarre, Guitare, Chitarra, Guitarra",
    "voice": "Vocal, Vocals",
    "flute": "Flutes, Flöte, Flûte, Flauto, Flauta",
    "recorder": "Blockflöte",
    "oboe": "Oboes, Hautbois",
    "english_horn": "Cor Anglais, Englischhorn, Corno Inglese",
    "clarinet": "Clarinets, Klarinette, Klarinetten, Clarinette, Clarinetto, Clarinete",
    "bass_clarinet": "Bassklarinette, Clarinette Basse, Clarinetto Basso",
    "bassoon": "Bassoons, Fagott, Basson, Fagotto, Fagot",
    "contrabassoon": "Contra Bassoon, Double Bassoon, Kontrafagott, Contrebasson, Controfagotto",
    "trumpet": "Trumpets, Cornet, Trompete, Trompette, Tromba, Trompeta",
    "horn": "Horns, Hörner, Cor, Corno, Corni, Trompa",
    "trombone": "Trombones, Posaune",
    "celesta": "Celeste",
    **{f"{size}_saxophone": f"{size} sax" for size in ("soprano", "alto", "tenor", "baritone")},
}

# The keys in which an instrument may be built, by semitones above C. A plain B is the German B flat.
_KEYS = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 10, "h": 11, "des": 1, "es": 3, "as": 8}
_KEYS |= {"do": 0, "ut": 0, "re": 2, "ré": 2, "mi": 4, "fa": 5, "sol": 7, "la": 9, "si": 11}
_KEY, _FLAT = "|".join(_KEYS), r"b|♭|[- ]flat| b[eé]mol\w*"
_BUILT_IN = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?:\b[ie]n |\()({_KEY})({_FLAT})?(?!\w)",  # Horn in Es, Clarinet (A)
        rf"^({_KEY})({_FLAT})?[- ]",  # C Trumpet, B-Klarinette
        rf"\b({_KEY})({_FLAT})(?!\w)",  # Clarinet Eb; but Trumpet A is the first of two
    )
]
_TRUMPET = 56


def instrument_of(program: int | None, name: str = "") -> Instrument:
    """Return what a track plays. Its name decides unless its program says otherwise, and can tell a clarinet's size."""
    words = name.replace("_", " ")
    found = [each for each in _known() if re.search(rf"\b{each}\b", words, re.IGNORECASE)]
    options = (_known()[each] for each in sorted(found, key=len, reverse=True))
    fitting = [each for each in options if program is None or _may_play(each.program, program)]
    known = min(fitting, key=lambda each: each.name in ("Strings", "Brass"), default=None)  # as in "Strings: Viola"
    if program is None:
        program = known.program if known else 0
    if not known:
        kind = PROGRAM_NAMES[program]
        known = instrument_table()["bass"] if kind == "Bass" else _known().get(kind.lower(), Instrument())
    instrument = replace(known, name=name or PROGRAM_NAMES[program], program=program)
    if program in KEYBOARDS:  # whose one track may be a tune, or one hand
        return replace(instrument, staves=None)
    if known.transposition % 12 and (key := next(filter(None, (each.search(words) for each in _BUILT_IN)), None)):
        return replace(instrument, transposition=_transposition(known, key[1].lower(), flat=bool(key[2])), sizes=())
    return instrument


@cache
def _known() -> dict[str, Instrument]:
    """Return instruments by lower-case name. "Bass" alone says nothing: it may be a singer or a left hand."""
    table = instrument_table()
    known = {name: Instrument(name, PROGRAM_NAMES.index(name)) for name in PROGRAM_NAMES}
    for key, each in table.items():
        known |= {size.name: replace(each.in_size(size), sizes=()) for size in each.sizes if " in " not in size.name}
        known |= dict.fromkeys(
            [each.name.partition(" in ")[0], *filter(None, _OTHER_NAMES.get(key, "").split(", "))], each
        )
    known["Choir"] = table["voice"]  # one track of that name is more often a line than four of them
    return {name.lower(): each for name, each in known.items() if name != "Bass"}


def _may_play(own: int, stated: int) -> bool:
    return PROGRAM_NAMES[own] == PROGRAM_NAMES[stated] or any(own in a and stated in b for a, b in _SECTIONS)


def _transposition(usual: Instrument, key: str, *, flat: bool) -> int:
    """Of the octaves in which that key may lie, take the nearest to the usual size. Trumpets are built smaller."""
    above_c = _KEYS[key] - (flat and key != "b")
    most = usual.transposition + (2 if usual.program == _TRUMPET else 5)
    return most - (most + above_c) % 12
