"""The estimate step: Frames in, Evidence of which pitches sound out."""
