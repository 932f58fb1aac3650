# @package _global_
# Matthaei 2004: any pitched instrument, with no training.
defaults:
  - override /analyze: lulu_peaks
  - override /estimate: subharmonics
  - override /track: semitone_runs
  - override /clean: [quiet_cluster, excess_polyphony]
  - override /notate: duration_fit

name: amadeus
