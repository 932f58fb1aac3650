"""The train step: isolated notes, labelled recordings and MIDI files in, a Model out."""
