"""Finding the recordings, labels and estimates that belong together."""
