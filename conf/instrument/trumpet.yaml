# @package _global_
defaults:
  - override /method: soloist

instrument:
  name: Trumpet in B♭
  program: 56
  clefs: [treble]
  staves: 1
  transposition: 2
  lowest: 52
  highest: 94
  monophonic: true
