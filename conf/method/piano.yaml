# @package _global_
# Solo piano.
defaults:
  - override /train: templates
  - override /analyze: pitch_spectrum
  - override /estimate: nnls
  - override /track: onset_peaks
  - override /clean: [short_notes]

name: piano
model: piano
