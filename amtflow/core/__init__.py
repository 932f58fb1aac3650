"""The values that steps pass to each other, and the numerics that several steps need."""
