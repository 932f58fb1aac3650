# @package _global_
defaults:
  - override /method: ensemble

instrument:
  name: Harpsichord
  program: 6
  clefs: []
  staves: 2
  transposition: 0
  lowest: 28
  highest: 91
