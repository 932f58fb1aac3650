# @package _global_
defaults:
  - override /method: ensemble

instrument:
  name: Choir
  program: 52
  clefs: []
  staves: 2
  transposition: 0
  lowest: 34
  highest: 86
