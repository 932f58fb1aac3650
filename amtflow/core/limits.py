"""The largest inputs that are accepted. Each lies well above real use, and `docs/inputs.md` states them all."""

MEGABYTE = 1_000_000

MAX_DURATION_S = 6 * 3600  # of a recording, and of the notes in a MIDI file or a table
MAX_CHANNELS = 64
MIN_SAMPLE_RATE = 1_000
MAX_SAMPLE_RATE = 768_000

MAX_NOTES = 500_000  # in one file; also the rows of a manifest
MAX_SIMULTANEOUS_NOTES = 1_000
MAX_PARTS = 256
MAX_BEATS = 100_000  # the quarter notes of a MIDI file that is notated
MAX_BARS = 20_000  # of such a file
MAX_PART_BARS = 100_000  # its bars times its parts
MAX_MIDI_EVENTS = 2_000_000
MAX_MIDI_CHANNELS = 1_024  # with notes, counted anew in each track
MAX_MIDI_BYTES = 32 * MEGABYTE
MAX_TABLE_BYTES = 64 * MEGABYTE
MAX_TABLE_CELLS = 5_000_000

MAX_YAML_BYTES = 200_000
MAX_YAML_VALUES = 100_000  # with every alias written out

MAX_SWEEP_SIZE = 1_000  # configurations in one run
MAX_MUSICXML_BYTES = 100 * MEGABYTE  # a score's XML, unpacked
MAX_MUSICXML_ELEMENTS = 1_500_000  # some 100,000 notes; elements take the memory, however few bytes each has
MAX_STORED_BYTES = 8_000 * MEGABYTE  # all the arrays of a model or an intermediate
