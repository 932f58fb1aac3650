"""Synthetic singers and solo players, whose notes and pitch are known exactly."""
