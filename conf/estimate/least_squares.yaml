variant: least_squares
pca_variance: 0.8  # the share that the kept components explain; higher tells keys apart better; null switches PCA off
harmonics: 8  # how many a candidate must show; more ties the model closer to the piano it was trained on
min_harmonic: 0.1  # th1, as a share of a key's highest harmonic; higher asks fewer harmonics of a candidate
min_strength: 1.5  # th2; higher leaves fewer candidates; null makes every key one
solver: both  # ordinary: least squares without negative notes; total: truncated total least squares; both must agree
rounds: 5  # how often the ordinary solver may run; more drop more negative notes
truncation: 0.15  # share of the greatest singular value under which the total solver drops one; higher is smoother
