drifting_tuning:
  drift_cents: 7  # how far the tuning moves from note to note; higher follows a faster drift, and then mere mistakes
  scatter_cents: 18  # how far single notes miss it; higher keeps the tuning steadier
