variant: trajectories
polyphonic: true  # false gives one note at a time: each must be the strongest for min_duration_s
threshold: 0.0  # a note's mean share of its frames' power; higher drops accompanying voices and false notes alike
tolerance_cents: 50  # from a trajectory's mean pitch; higher bears more vibrato, and then merges semitone steps
min_duration_s: 0.08  # higher drops more false notes, and then fast ones
min_pause_s: 0.03  # a longer gap ends a trajectory; higher mends broken notes, and merges repeated ones
transient_rise: 0.15  # log10 of the treble's growth in one hop; higher finds only sharper attacks
onset_reach_s: 0.07  # how far an onset moves to meet a transient; higher mends late onsets, then takes others' attacks
