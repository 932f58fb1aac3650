"""The two networks that follow one voice or instrument."""
