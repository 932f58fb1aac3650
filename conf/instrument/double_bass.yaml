# @package _global_
defaults:
  - override /method: melody

instrument:
  name: Double Bass
  program: 43
  clefs: [bass, tenor]
  staves: 1
  transposition: 12
  lowest: 23
  highest: 79
