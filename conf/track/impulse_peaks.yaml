variant: impulse_peaks
threshold: 0.1  # share of the highest peak nearby; higher gives fewer false notes and more missed ones
context_s: 2.0  # how far "nearby" reaches; longer hides soft passages; null is the whole recording
range_db: 12  # "nearby" counts as at most this far under the recording's highest peak; higher lets noise in at rests
min_gap_s: 0.05  # a key has one note within this time; longer merges fast repeats
keep: earliest  # which of a key's close peaks is the note: earliest or strongest
default_length_s: 0.1  # given to the notes whose length was not estimated
