# @package _global_
defaults:
  - override /method: ensemble

instrument:
  name: Xylophone
  program: 13
  clefs: [treble]
  staves: 1
  transposition: -12
  lowest: 60
  highest: 108
