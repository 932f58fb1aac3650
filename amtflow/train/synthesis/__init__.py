"""Labelled audio made up for training: music to play, and instruments to play it on."""
