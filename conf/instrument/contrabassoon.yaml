# @package _global_
defaults:
  - override /method: soloist

instrument:
  name: Contrabassoon
  program: 70
  clefs: [bass, tenor]
  staves: 1
  transposition: 12
  lowest: 21
  highest: 62
  monophonic: true
