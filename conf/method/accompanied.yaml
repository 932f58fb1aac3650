# @package _global_
# The voice of a song, alone: song, whose accompaniment then only gives the chords, the key and the beats.
defaults:
  - song
  - _self_

name: accompanied
track:
  accompaniment_part: false
