# One tempo and one key for the whole piece. The first note starts the first bar.
variant: duration_fit
tempo: null  # quarter notes a minute; null fits it to the durations
metre: 4/4  # only places the bar lines
key: null  # such as G, Bb, Em or Fsm (F sharp minor); null finds it
clusters: 6  # groups of durations, each of which proposes a beat; more try more tempos
minor_ratio: 0.4  # raised over natural sevenths, above which the key is minor; higher calls more keys major
