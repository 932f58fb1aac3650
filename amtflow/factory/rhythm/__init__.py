"""Training the rhythm network, and fitting the weights of its decoder."""
