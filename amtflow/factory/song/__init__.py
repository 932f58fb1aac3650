"""Training the networks of `method=song`."""
