# @package _global_
# A voice over a piano, a guitar or a band: the tune, the accompaniment and the beats, and a lead sheet of them.
defaults:
  - override /analyze: pitch_spectrum
  - override /estimate: song_cues
  - override /track: sung_tune
  - override /clean: [short_notes]
  - _self_

name: song
model: ensemble  # for the accompaniment
analyze:
  middle_window: 1024  # the song's networks are trained with this value
notate:
  chords: true
  lead_sheet: true
  dynamics: false
