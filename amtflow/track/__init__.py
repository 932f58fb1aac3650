"""The track step: Evidence in, Notes out."""
