"""Training the network with which `method=auto` tells what is playing."""
