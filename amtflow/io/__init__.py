"""Readers of audio, MIDI, tables and corpora."""
