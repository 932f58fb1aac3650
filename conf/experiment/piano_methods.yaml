# @package _global_
# The methods for piano that need no training by the user, each at three thresholds.
sweep:
  method: piano,guo,amadeus,mozart
  track.threshold: 0.3,0.5,0.7
