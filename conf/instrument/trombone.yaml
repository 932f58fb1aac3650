# @package _global_
defaults:
  - override /method: soloist

instrument:
  name: Trombone
  program: 57
  clefs: [bass, tenor]
  staves: 1
  transposition: 0
  lowest: 28
  highest: 82
  monophonic: true
