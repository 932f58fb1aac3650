# @package _global_
defaults:
  - override /method: ensemble

instrument:
  name: Organ
  program: 19
  clefs: []
  staves: 2
  transposition: 0
  lowest: 21
  highest: 108
