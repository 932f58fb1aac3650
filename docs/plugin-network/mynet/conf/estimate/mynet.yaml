variant: mynet
checkpoint: null  # the file of the weights, which the command line gives
