"""The analyze step: Audio in, Frames out."""
