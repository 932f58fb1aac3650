# @package _global_
defaults:
  - override /method: soloist

instrument:
  name: Soprano Saxophone
  program: 64
  clefs: [treble]
  staves: 1
  transposition: 2
  lowest: 56
  highest: 94
  monophonic: true
