"""The note network, which hears every key at every moment."""
