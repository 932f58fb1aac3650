# @package _global_
defaults:
  - override /method: soloist

instrument:
  name: Baritone Saxophone
  program: 67
  clefs: [treble]
  staves: 1
  transposition: 21
  lowest: 36
  highest: 81
  monophonic: true
