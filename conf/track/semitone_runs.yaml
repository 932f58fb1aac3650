variant: semitone_runs
threshold: 0.0  # a note's mean share of its frames' power; higher drops accompanying voices and false notes alike
min_duration_s: 0.06  # higher drops more false notes, and then fast ones
max_skip_s: 0.03  # the longest gap within a note; higher mends broken notes, and merges repeated ones
power_jump: 10  # a rise by this factor from one point to the next starts a new note; higher merges repeated notes
