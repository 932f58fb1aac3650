# @package _global_
# Recall against precision, for whichever method is chosen.
sweep:
  track.threshold: range(0.1,1,0.1)
