"""The network that tells what is playing."""
