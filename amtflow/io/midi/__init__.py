"""Reading MIDI files."""
