quiet_cluster:
  min_gap_db: 20  # between the soft and the loud notes' means; higher keeps more soft passages, and more noises
