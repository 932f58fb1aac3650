variant: harmonic_templates
lowest_pitch: 36  # the paper's 72 keys; a piano has 21 to 108
highest_pitch: 107
span_s: 0.5  # how much of each note is averaged; longer favours the decay over the attack
