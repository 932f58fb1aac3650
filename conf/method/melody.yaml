# @package _global_
# One voice or instrument: singing, humming, whistling, winds and bowed strings.
defaults:
  - override /analyze: dual_spectrum
  - override /estimate: note_cues
  - override /track: cue_peaks
  - override /clean: [drifting_tuning]

name: melody
model: melody
