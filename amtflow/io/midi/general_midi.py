"""The instrument that a General MIDI program or a track's name stands for, and how its music is written."""

import re
from dataclasses import replace

from amtflow.core.instrument import Clef, Instrument
from amtflow.core.pitch import name_to_midi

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

# The instruments of one staff: their clefs, and the semitones by which they are written above their sound.
_WRITING: dict[str, tuple[tuple[Clef, ...], int]] = {
    **dict.fromkeys(["Violin", "Fiddle", "Flute", "Oboe", "Recorder", "Harmonica", "Vibraphone"], (("treble",), 0)),
    **dict.fromkeys(["Guitar", "Electric Guitar", "Banjo"], (("treble_8",), 0)),
    **dict.fromkeys(["Bass", "Bass Guitar", "Synth Bass"], (("bass",), 12)),
    **dict.fromkeys(["Clarinet", "Trumpet", "Soprano Saxophone"], (("treble",), 2)),
    **dict.fromkeys(["Bassoon", "Trombone"], (("bass", "tenor"), 0)),
    **dict.fromkeys(["Tuba", "Timpani"], (("bass",), 0)),
    **dict.fromkeys(["Piccolo", "Xylophone"], (("treble",), -12)),
    "Glockenspiel": (("treble",), -24),
    "Viola": (("alto", "treble"), 0),
    "Cello": (("bass", "tenor", "treble"), 0),
    "Double Bass": (("bass", "tenor"), 12),
    "Voice": (("treble", "treble_8", "bass"), 0),
    "Horn": (("treble", "bass"), 7),
    "English Horn": (("treble",), 7),
    "Alto Saxophone": (("treble",), 9),
    "Tenor Saxophone": (("treble",), 14),
    "Baritone Saxophone": (("treble",), 21),
    "Bass Clarinet": (("treble",), 14),
    "Alto Flute": (("treble",), 5),
}
# What else a track may be called, with its program. "Bass" alone says nothing: it may be a singer or a left hand.
_OTHER_NAMES = {
    **dict.fromkeys(["Vocal", "Vocals", "Choir", "Soprano", "Alto", "Tenor"], 52),
    **{f"{size} Sax": 64 + index for index, size in enumerate(["Soprano", "Alto", "Tenor", "Baritone"])},
    **{"Violoncello": 42, "Contrabass": 43, "Cor Anglais": 69, "Bass Clarinet": 71, "Alto Flute": 73},
}
_PROGRAMS = {name: PROGRAM_NAMES.index(name) for name in PROGRAM_NAMES if name != "Bass"} | _OTHER_NAMES
_PITCHED_IN = re.compile(r"\bin ([A-G](?:b|♭|[- ]flat)?)(?!\w)|^([A-G](?:b|♭|[- ]flat)) ")


def instrument_of(program: int | None, name: str = "") -> Instrument:
    """Return what a track plays. Its name decides where it states no program, and can tell a clarinet's size."""
    known = [known for known in _PROGRAMS if re.search(rf"\b{known}\b", name.replace("_", " "), re.IGNORECASE)]
    named = max(known, key=len, default="")
    if program is None:
        program = _PROGRAMS.get(named, 0)
    kind = named if named in _WRITING and _PROGRAMS[named] == program else PROGRAM_NAMES[program]
    if kind not in _WRITING:
        return Instrument(name or kind, program)
    clefs, transposition = _WRITING[kind]
    instrument = Instrument(name or kind, program, clefs, 1, transposition)
    if transposition % 12 and (found := _PITCHED_IN.search(name)):
        key = found[1] or found[2]
        sounding_c = name_to_midi(f"{key[0]}{'b' * (len(key) > 1)}4") or 0
        return replace(instrument, transposition=transposition + (6 - sounding_c - transposition) % 12 - 6)
    return instrument
