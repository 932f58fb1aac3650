# @package _global_
# Guo and Tang 2012: harmonic matching, two least-squares solvers in a PCA space, and a genre filter.
defaults:
  - override /train: harmonic_templates
  - override /analyze: scaled_spectrum
  - override /estimate: least_squares
  - override /track: frame_runs
  - override /clean: [short_notes]

name: guo
model: guo
