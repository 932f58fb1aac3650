# @package _global_
defaults:
  - override /method: soloist

instrument:
  name: Flute
  program: 73
  clefs: [treble]
  staves: 1
  transposition: 0
  lowest: 59
  highest: 101
  monophonic: true
