# @package _global_
# McNab and Smith 1996: one voice, singing "da da da".
defaults:
  - override /analyze: pulse_periods
  - override /estimate: period_votes
  - override /track: level_gate
  - override /clean: [note_values, scale_tuning]

name: mcnab
