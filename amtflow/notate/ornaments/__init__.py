"""Trills, turns, tremolos, grace notes and rolled chords, which are written as signs."""
