excess_polyphony:
  voices: null  # the most notes at once; null finds it from the notes
  coverage: 0.8  # the share of the time that the found number must cover; higher finds more voices
  overlap_share: 0.5  # how much of a note may lie beyond that number; higher keeps more legato and false notes
