# @package _global_
defaults:
  - override /method: soloist

instrument:
  name: Alto
  program: 52
  clefs: [treble]
  staves: 1
  transposition: 0
  lowest: 51
  highest: 81
  monophonic: true
