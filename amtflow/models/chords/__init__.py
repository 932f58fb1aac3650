"""The network that names chords."""
