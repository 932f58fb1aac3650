"""Training the networks that follow one voice or instrument."""
