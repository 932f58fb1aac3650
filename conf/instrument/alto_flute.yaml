# @package _global_
defaults:
  - override /method: soloist

instrument:
  name: Alto Flute
  program: 73
  clefs: [treble]
  staves: 1
  transposition: 5
  lowest: 54
  highest: 91
  monophonic: true
