"""Performers, who give notes their timing, dynamics and intonation."""
