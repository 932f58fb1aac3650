# @package _global_
defaults:
  - override /method: soloist

instrument:
  name: Voice
  program: 52
  clefs: [treble, treble_8, bass]
  staves: 1
  transposition: 0
  lowest: 33
  highest: 91
  monophonic: true
  capo: 0
