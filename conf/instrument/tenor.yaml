# @package _global_
defaults:
  - override /method: soloist

instrument:
  name: Tenor
  program: 52
  clefs: [treble_8]
  staves: 1
  transposition: 0
  lowest: 45
  highest: 74
  monophonic: true
