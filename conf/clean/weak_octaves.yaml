weak_octaves:
  range_db: 2  # how far below the strongest note of its octave cluster a note may be; higher keeps more
  duration_weight: 0.3  # the part of a note's strength that is duration, not power; higher drops more short notes
  tolerance_s: 0.1  # how far a note may stick out of its time cluster; higher makes larger clusters
  short_s: 0.12  # a shorter note joins any cluster that it touches; higher drops more false notes, then fast ones
