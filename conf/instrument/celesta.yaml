# @package _global_
defaults:
  - override /method: ensemble

instrument:
  name: Celesta
  program: 8
  clefs: []
  staves: 2
  transposition: -12
  lowest: 48
  highest: 113
