variant: templates
pca_variance: 0.99
