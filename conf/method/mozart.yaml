# @package _global_
# Berol, Storck and Wenske 2004: any pitched instrument, with no training.
defaults:
  - override /analyze: odd_dft_peaks
  - override /estimate: harmonic_structures
  - override /track: trajectories
  - override /clean: [weak_octaves, weak_in_cluster]

name: mozart
