# @package _global_
defaults:
  - override /method: soloist

instrument:
  name: Bassoon
  program: 70
  clefs: [bass, tenor]
  staves: 1
  transposition: 0
  lowest: 33
  highest: 79
  monophonic: true
