variant: nnls
iterations: 40  # more come closer to the exact solution, and cost more
