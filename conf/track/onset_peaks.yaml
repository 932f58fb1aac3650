variant: onset_peaks
threshold: 0.4  # share of the greatest rise nearby; higher gives fewer false notes and more missed ones
rise_s: 0.064  # the span over which a rise is measured; longer suits softer attacks, and merges fast repeats
context_s: 1.0  # how far "nearby" reaches; longer hides soft notes beside loud ones
release_share: 0.25  # a note ends at this share of its peak; higher ends it sooner
