"""Scores as other programs write them, and a score summed up in words."""
