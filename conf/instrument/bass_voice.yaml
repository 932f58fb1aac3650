# @package _global_
defaults:
  - override /method: soloist

instrument:
  name: Bass Voice
  program: 52
  clefs: [bass]
  staves: 1
  transposition: 0
  lowest: 34
  highest: 68
  monophonic: true
