variant: nnls
pca_variance: 0.99  # the share of the templates' variance that the solver sees; lower blurs neighbouring keys
iterations: 20  # more come closer to the exact solution, and cost more
