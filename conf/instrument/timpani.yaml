# @package _global_
defaults:
  - override /method: ensemble

instrument:
  name: Timpani
  program: 47
  clefs: [bass]
  staves: 1
  transposition: 0
  lowest: 36
  highest: 62
