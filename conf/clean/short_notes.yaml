short_notes:
  min_duration_s: 0.02  # higher drops more clicks, and then staccato notes
