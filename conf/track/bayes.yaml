variant: bayes
threshold: 0.5  # the probability that a note must pass; higher gives fewer false notes and more missed ones
prior_weight: 0.15  # 0 ignores the priors; higher favours common progressions and chords over what is heard
genre: all  # which priors: all, or a subfolder of the MIDI files that the model was trained with
