# @package _global_
defaults:
  - override /method: soloist

instrument:
  name: Horn in F
  program: 60
  clefs: [treble, bass]
  staves: 1
  transposition: 7
  lowest: 33
  highest: 82
  monophonic: true
